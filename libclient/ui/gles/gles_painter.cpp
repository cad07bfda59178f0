#include "libclient/ui/gles/gles_painter.h"

#include "shared/fail.h"
#include "shared/format.h"

namespace surface::ui::inner {
namespace {

class TextureLayer final : public Layer {
public:
    TextureLayer(Textures& textures, GpuTexture texture) : textures_(textures), texture_(texture) {}
    TextureLayer(const TextureLayer&) = delete;
    TextureLayer& operator=(const TextureLayer&) = delete;
    ~TextureLayer() override { textures_.give_back(texture_); }

    [[nodiscard]] Picture::Source source() const override { return texture_; }

private:
    Textures& textures_;
    GpuTexture texture_;
};

std::array<float, 4> floats(double x, double y, double z, double w) {
    return {static_cast<float>(x), static_cast<float>(y), static_cast<float>(z), static_cast<float>(w)};
}

/// Returns the blend factors of a mode in which a transparent source changes nothing. In such a mode,
/// coverage can simply be multiplied into the source.
std::array<GLenum, 4> factors_of(BlendMode mode) {
    const auto both = [](GLenum source, GLenum destination) {
        return std::array{source, destination, source, destination};
    };
    switch (mode) {
    case BlendMode::destination_over: return both(GL_ONE_MINUS_DST_ALPHA, GL_ONE);
    case BlendMode::destination_out: return both(GL_ZERO, GL_ONE_MINUS_SRC_ALPHA);
    case BlendMode::source_atop: return both(GL_DST_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
    case BlendMode::exclusive_or: return both(GL_ONE_MINUS_DST_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
    case BlendMode::plus: return both(GL_ONE, GL_ONE);
    case BlendMode::screen: return both(GL_ONE, GL_ONE_MINUS_SRC_COLOR);
    default: return both(GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
    }
}

}  // namespace

GlesPainter::GlesPainter(std::shared_ptr<client::Gpu> gpu)
    : gpu_(std::move(gpu)), gl_(gpu_->gl()), textures_(gl_), drawer_(gl_) {
    gl_.glGenFramebuffers(1, &layer_framebuffer_);
    gl_.glDisable(GL_DITHER);
    gl_.glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
}

void GlesPainter::start(GLuint framebuffer, Size size) {
    targets_.push_back({.framebuffer = framebuffer, .place = rect_of(size)});
}

Result<> GlesPainter::finish() {
    end();
    const auto is_read = [](const auto& entry) { return entry.second.reads_buffer; };
    const Fence read = std::ranges::any_of(shown_, is_read) ? gl_.flush() : Fence();
    for (const auto& entry : std::exchange(shown_, {})) {
        if (read && is_read(entry)) {
            entry.first->note_read(read);
        }
    }
    std::erase_if(videos_, [](const auto& entry) { return entry.first.expired(); });
    clips_.clear();
    textures_.end_frame();
    record_error(gl_.check_errors());
    return std::exchange(failure_, {});
}

Result<std::unique_ptr<Layer>> GlesPainter::create_layer(Size size) {
    return std::make_unique<TextureLayer>(textures_, TRY(textures_.take_target(size)));
}

void GlesPainter::begin(Layer& layer, Rect place) {
    const auto [name, size] = std::get<GpuTexture>(layer.source());
    targets_.push_back({layer_framebuffer_, name, {place.x, place.y, size.width, size.height}});
}

void GlesPainter::end() {
    const Target& target = targets_.back();
    gl_.glBindFramebuffer(GL_FRAMEBUFFER, target.framebuffer);
    if (target.texture != 0) {
        gl_.attach(target.texture);
    }
    gl_.glViewport(0, 0, target.place.width, target.place.height);
    gl_.glEnable(GL_SCISSOR_TEST);
    for (const Rect& rect : target.cleared) {
        gl_.glScissor(rect.x - target.place.x, rect.y - target.place.y, rect.width, rect.height);
        gl_.glClear(GL_COLOR_BUFFER_BIT);
    }
    gl_.glDisable(GL_SCISSOR_TEST);
    record_error(drawer_.draw(target.batches, target.place));
    draw_count_ += static_cast<std::uint32_t>(target.batches.all().size());
    targets_.pop_back();
}

void GlesPainter::fill(const Fill& fill, const Affine& matrix, Rect pixels,
                       const std::shared_ptr<const Clip>& masks) {
    record_error(try_fill(fill, matrix, pixels, masks));
}

Result<> GlesPainter::try_fill(const Fill& fill, const Affine& matrix, Rect pixels,
                               const std::shared_ptr<const Clip>& masks) {
    FillState state{.material = masks ? TRY(material_for(masks, pixels)) : Material{},
                    .blend = fill.blend,
                    .to_source = *matrix.inverse()};
    state.vertex.color = floats(fill.alpha, fill.alpha, fill.alpha, fill.alpha);
    if (const auto* color = std::get_if<Color>(&fill.brush)) {
        const double alpha = fill.alpha * color->a / 255;
        state.vertex.color =
            floats(alpha * color->r / 255, alpha * color->g / 255, alpha * color->b / 255, alpha);
        state.blend = state.blend == BlendMode::source && alpha == 1 ? BlendMode::over : state.blend;
    } else if (const auto* gradient = std::get_if<std::shared_ptr<const Gradient>>(&fill.brush)) {
        TRY(use_gradient(**gradient, state));
    } else {
        TRY(use_picture(std::get<Picture>(fill.brush), state));
    }

    if (const auto* text = std::get_if<std::shared_ptr<const Glyphs>>(&fill.shape.form)) {
        const int scale = (*text)->bitmap_scale(matrix);
        for (const Glyphs::Run& run : (*text)->runs) {
            for (const cairo_glyph_t& glyph : run.glyphs) {
                Textures::Mask mask = TRY(textures_.glyph(run, glyph.index, scale));
                const Point at = pixel_of(glyph, matrix);
                mask.pixels.x += static_cast<std::int32_t>(at.x);
                mask.pixels.y += static_cast<std::int32_t>(at.y);
                add_mask(state, mask, pixels);
            }
        }
        return {};
    }
    const auto* rect = std::get_if<RoundRect>(&fill.shape.form);
    if (rect == nullptr || !add_round_rect(state, *rect, fill.shape.pen, matrix, pixels)) {
        const auto outline =
            rect != nullptr ? Outline::of(*rect) : std::get<std::shared_ptr<const Outline>>(fill.shape.form);
        add_mask(state, TRY(textures_.path(outline, fill.shape.pen, matrix, pixels)), pixels);
    }
    return {};
}

/// Renders the combined coverage of the clips into a texture. Later fills with the same clips reuse it.
Result<Material> GlesPainter::material_for(const std::shared_ptr<const Clip>& masks, Rect pixels) {
    if (const auto found = clips_.find(masks);
        found != clips_.end() && contains(found->second.first, pixels)) {
        return found->second.second;
    }
    const Rect area = enclose(pixels, intersect(masks->bounds.pixels(), targets_.back().place));
    const auto layer = TRY(create_layer(area.size()));
    begin(*layer, area);
    const Material material{.clip = targets_.back().texture, .clip_place = targets_.back().place};
    clear(area);
    fill({masks->shape, Color{}}, masks->matrix, area, masks->outer);
    end();
    clips_[masks] = {area, material};
    return material;
}

Result<> GlesPainter::use_gradient(const Gradient& gradient, FillState& state) {
    state.material.texture = TRY(textures_.ramp(gradient)).name;
    state.material.source = gradient.radial ? Material::Source::radial : Material::Source::blue_first;
    const double first = 0.5 / Textures::ramp_length;
    state.vertex.limits = floats(first, 0.5, 1 - first, 0.5);
    // `to_unit` maps the gradient's two points to (0, 0) and (1, 0).
    const Point way{gradient.to.x - gradient.from.x, gradient.to.y - gradient.from.y};
    const Affine to_unit = *Affine{way.x, way.y, -way.y, way.x, gradient.from.x, gradient.from.y}.inverse();
    state.to_source =
        (gradient.radial ? to_unit : Affine{1 - 2 * first, 0, 0, 0, first, 0} * to_unit) * state.to_source;
    return {};
}

Result<> GlesPainter::use_picture(const Picture& picture, FillState& state) {
    GpuTexture texture;
    double reach = 0.5;
    state.material.source = Material::Source::texture;
    if (const auto* bitmap = std::get_if<std::shared_ptr<const Bitmap>>(&picture.source)) {
        texture = TRY(textures_.bitmap(*bitmap));
        state.material.source = Material::Source::blue_first;
    } else if (const auto* video = std::get_if<VideoFrame>(&picture.source)) {
        const client::FrameTexture::Picture shown = TRY(show(*video));
        texture = {shown.texture, video->frame->buffer().size()};
        if (shown.target == GL_TEXTURE_EXTERNAL_OES) {
            state.material.source = Material::Source::external;
            // The driver also filters the subsampled chroma, which reaches twice as far.
            reach = info_of(video->frame->buffer().format()).is_yuv() ? 1 : reach;
        }
    } else {
        texture = std::get<GpuTexture>(picture.source);
    }
    state.material.texture = texture.name;
    const Affine to_unit = Affine::scale(1.0 / texture.size.width, 1.0 / texture.size.height);
    const Box limits = Box::of(picture.part).grown(-reach);
    state.vertex.limits = floats(limits.left * to_unit.a, limits.top * to_unit.d, limits.right * to_unit.a,
                                 limits.bottom * to_unit.d);
    state.to_source = to_unit * picture.to_source * state.to_source;
    return {};
}

Result<client::FrameTexture::Picture> GlesPainter::show(const VideoFrame& video) {
    if (const auto found = shown_.find(video.frame); found != shown_.end()) {
        return found->second;
    }
    client::FrameTexture& texture = videos_.try_emplace(video.stream, gpu_, true).first->second;
    const client::FrameTexture::Picture picture = TRY(texture.show(*gpu_, *video.frame));
    gl_.glBindTexture(picture.target, picture.texture);
    gl_.set_sampling(picture.target, GL_LINEAR);
    return shown_[video.frame] = picture;
}

bool GlesPainter::add_round_rect(const FillState& state, const RoundRect& rect, const Pen& pen,
                                 const Affine& matrix, Rect pixels) {
    const Point scale{std::hypot(matrix.a, matrix.b), std::hypot(matrix.c, matrix.d)};
    const bool is_skewed = std::abs(matrix.a * matrix.c + matrix.b * matrix.d) > 1e-6 * scale.x * scale.y;
    const bool is_stretched = std::abs(scale.x - scale.y) > 1e-6 * scale.x;
    const bool has_other_corners =
        pen.width > 0 && ((rect.radius == 0 && pen.join != LineJoin::miter) || rect.box.empty());
    if (is_skewed || (is_stretched && (rect.radius > 0 || pen.width > 0)) || has_other_corners) {
        return false;
    }
    // Work in coordinates that are centred on the rectangle, aligned with its sides, and scaled to pixels.
    const Box box = rect.box.grown(pen.width / 2);
    const Affine to_pixels =
        matrix *
        Affine{1 / scale.x, 0, 0, 1 / scale.y, (box.left + box.right) / 2, (box.top + box.bottom) / 2};
    const Affine to_box = *to_pixels.inverse();
    const Point half{box.rect().width * scale.x / 2, box.rect().height * scale.y / 2};
    const double radius = rect.radius > 0 ? (rect.radius + pen.width / 2) * scale.x : 0;

    // A thin diagonal line covers little of its bounding box, so it gets a tight, rotated quad instead.
    std::array corners = Box::of(pixels).corners();
    const Box tight = Box{-half.x, -half.y, half.x, half.y}.grown(0.5);
    const bool is_whole = !matrix.keeps_axes() && contains(pixels, mapped(matrix, box).pixels());
    if (is_whole && std::min(half.x, half.y) * 8 < std::min(pixels.width, pixels.height)) {
        corners = to_pixels.corners(tight.rect());
    }
    Quad quad;
    for (std::size_t i = 0; i < quad.size(); ++i) {
        const Point at = corners[i];
        quad[i] = state.vertex;
        quad[i].position = floats(at.x, at.y, -1, -1);
        quad[i].box = floats(to_box(at).x, to_box(at).y, half.x, half.y);
        quad[i].edge = {static_cast<float>(radius), static_cast<float>(pen.width * scale.x)};
    }
    add(state, 0, quad, pixels);
    return true;
}

void GlesPainter::add_mask(const FillState& state, const Textures::Mask& mask, Rect pixels) {
    pixels = intersect(pixels, mask.pixels);
    if (pixels.empty()) {
        return;
    }
    const std::array corners = Box::of(pixels).corners();
    Quad quad;
    for (std::size_t i = 0; i < quad.size(); ++i) {
        const auto [x, y] = corners[i];
        quad[i] = state.vertex;
        quad[i].position = floats(x, y, (x - mask.pixels.x + mask.origin.x) / mask.texture.size.width,
                                  (y - mask.pixels.y + mask.origin.y) / mask.texture.size.height);
        quad[i].box = {0, 0, 1, 1};
    }
    add(state, mask.texture.name, quad, pixels);
}

/// The modes `clear`, `source` and `multiply` are emulated with other blend factors, in up to two passes.
void GlesPainter::add(const FillState& state, GLuint mask, Quad quad, Rect pixels) {
    Batches& batches = targets_.back().batches;
    for (Vertex& vertex : quad) {
        const Point at{vertex.position[0], vertex.position[1]};
        const Point place = state.to_source.affine(at);
        vertex.source = floats(place.x, place.y, state.to_source.depth(at), 0);
    }
    Material material = state.material;
    material.mask = mask;
    BlendMode last = state.blend;
    if (state.blend == BlendMode::clear || state.blend == BlendMode::source) {
        Quad eraser = quad;
        for (Vertex& vertex : eraser) {
            vertex.color = {1, 1, 1, 1};
        }
        batches.add({.mask = mask,
                     .clip = material.clip,
                     .clip_place = material.clip_place,
                     .blend = factors_of(BlendMode::destination_out)},
                    eraser, pixels);
        last = BlendMode::plus;
    } else if (state.blend == BlendMode::multiply) {
        material.blend = {GL_DST_COLOR, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE};
        batches.add(material, quad, pixels);
        last = BlendMode::destination_over;
    }
    if (state.blend != BlendMode::clear) {
        material.blend = factors_of(last);
        batches.add(material, quad, pixels);
    }
}

void GlesPainter::record_error(const Result<>& outcome) {
    if (failure_) {
        failure_ = outcome;
    }
}

}  // namespace surface::ui::inner
