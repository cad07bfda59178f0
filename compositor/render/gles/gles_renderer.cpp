// The GLES renderer draws straight into a target that the driver can import. For any other it draws into a
// canvas of its own, and reads the repainted rectangles back. Row y of the output is row y of the
// framebuffer, so nothing is flipped.

#include <algorithm>
#include <map>
#include <ranges>
#include <unordered_map>
#include <vector>

#include "compositor/render/element.h"
#include "compositor/render/gles/blur.h"
#include "compositor/render/gles/programs.h"
#include "compositor/render/renderer.h"
#include "shared/fail.h"
#include "shared/format.h"
#include "shared/gl/context.h"
#include "shared/gl/image_cache.h"
#include "shared/gl/source.h"

namespace surface::compositor {
namespace {

using namespace gles;

/// Keeps an uploaded copy of each layer's latest content, for buffers that the driver cannot import. The
/// cache does not keep buffers alive or locked.
class TextureCache {
public:
    explicit TextureCache(const gl::Context& gl) : gl_(gl) {}

    /// Brings the layer's copy up to date.
    Result<gl::Source> update(LayerId layer, const Texture& texture);

    /// Frees the copies of layers that are not in `elements`. A copy is freed after a few frames if its
    /// buffer was destroyed, and otherwise after many frames, because the layer may be on another display.
    void end_frame(std::span<const RenderElement> elements);
    /// Frees the copies of buffers that have been destroyed.
    void trim();

private:
    struct Copy {
        gl::Upload upload;
        std::uint64_t serial = 0;
        std::weak_ptr<const Buffer> buffer;
        int frames_unused = 0;
    };

    template <class Condition>
    void free_if(Condition condition);

    const gl::Context& gl_;
    std::unordered_map<LayerId, Copy> copies_;
};

Result<gl::Source> TextureCache::update(LayerId layer, const Texture& texture) {
    const Buffer& buffer = *texture.buffer;
    Copy& copy = copies_[layer];
    if (copy.serial == texture.serial && copy.buffer.lock().get() == &buffer) {
        return copy.upload.source();
    }
    const bool follows = texture.serial == copy.serial + 1;
    TRY(copy.upload.update(gl_, buffer, follows ? texture.damage : Region(rect_of(buffer.size()))));
    copy.serial = texture.serial;
    copy.buffer = buffer.weak_from_this();
    return copy.upload.source();
}

template <class Condition>
void TextureCache::free_if(Condition condition) {
    for (auto entry = copies_.begin(); entry != copies_.end();) {
        if (condition(entry->second)) {
            gl_.delete_textures(entry->second.upload.source().textures);
            entry = copies_.erase(entry);
        } else {
            ++entry;
        }
    }
}

void TextureCache::end_frame(std::span<const RenderElement> elements) {
    constexpr int few_frames = 3;
    constexpr int many_frames = 600;
    for (const RenderElement& element : elements) {
        if (const auto found = copies_.find(element.layer); found != copies_.end()) {
            found->second.frames_unused = 0;
        }
    }
    free_if([](Copy& copy) {
        return copy.frames_unused++ >= (copy.buffer.expired() ? few_frames : many_frames);
    });
}

void TextureCache::trim() {
    free_if([](const Copy& copy) { return copy.buffer.expired(); });
}

bool hides_what_it_blurs(const RenderElement& element) {
    return std::holds_alternative<Backdrop>(element.source) && element.covers() && element.shape.is_rect();
}

class GlesRenderer final : public Renderer {
public:
    explicit GlesRenderer(std::unique_ptr<gl::Context> context)
        : gl_(std::move(context)), programs_(*gl_), images_(*gl_), textures_(*gl_), blur_(*gl_) {
        GLuint framebuffer = 0;
        gl_->glGenFramebuffers(1, &framebuffer);
        gl_->glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
        gl_->glDisable(GL_DITHER);
        gl_->glEnable(GL_SCISSOR_TEST);
        gl_->glBlendFunc(GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
        gl_->glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
        gl_->glEnableVertexAttribArray(gl::position_attribute);
    }
    GlesRenderer(const GlesRenderer&) = delete;
    GlesRenderer& operator=(const GlesRenderer&) = delete;
    // The caches delete their textures when they are destroyed, so this renderer's context must be current.
    ~GlesRenderer() override { std::ignore = gl_->make_current(); }

    Result<> link_programs() { return programs_.link_common_variants(); }

    [[nodiscard]] Composition kind() const override { return Composition::gles; }
    [[nodiscard]] std::string description() const override {
        return fmt::format("GLES ({}){}", gl_->driver(), gl_->has_high_priority() ? " at high priority" : "");
    }

    [[nodiscard]] std::string render_node() const override { return gl_->render_node(); }
    [[nodiscard]] FormatSet texture_formats() const override { return images_.texture_formats(); }
    [[nodiscard]] FormatSet target_formats() const override { return images_.target_formats(); }

    Result<Fence> draw(const RenderPass& pass) override {
        TRY(gl_->make_current());
        images_.trim();
        TRY(begin_pass(pass,
                       [&](const Fence& fence) { return is_all_on_gpu(pass) && gl_->wait_on_gpu(fence); }));
        if (pass.repaint.empty()) {
            return Fence();
        }
        const Buffer& target = *pass.target;
        size_ = target.size();
        TRY(blur_backdrops(pass));
        std::optional<Mapping> output;
        if (!attach_target(target)) {
            output = TRY(target.map(Access::read_write));
            TRY(gl_->attach_canvas(canvas_, target.size(), canvas_format(pass)));
        }
        const bool blue_first = output && !info_of(target.format()).red_first;
        Result<> outcome = draw_elements(drawing_of(pass), pass.repaint, blue_first);
        if (output) {
            gl_->read_back(pass.repaint, canvas_.format, *output, /*swaps_red_blue=*/false);
        }
        textures_.end_frame(pass.elements);
        blur_.end_frame();
        if (Result<> checked = gl_->check_errors(); !checked) {
            outcome = std::move(checked);
        }
        if (outcome && !output && has(target.spec().usage, Usage::scanout)) {
            return gl_->flush();
        }
        gl_->glFinish();
        TRY(std::move(outcome));
        return Fence();
    }

    void trim() override {
        if (gl_->make_current()) {
            // Detach the last target, because an attached EGL image is never freed.
            gl_->attach(0);
            images_.trim();
            textures_.trim();
            blur_.end_frame();
        }
    }

private:
    struct Vertex {
        float x;
        float y;
    };

    /// Whether draw() neither touches a buffer with the CPU nor waits for the GPU. Only then can the wait for
    /// a fence be left to the GPU.
    bool is_all_on_gpu(const RenderPass& pass) {
        const auto needs_upload = [this](const RenderElement& element) {
            const auto* texture = std::get_if<Texture>(&element.source);
            return texture != nullptr && !images_.find_or_import(*texture->buffer, texture->dataspace);
        };
        return has(pass.target->spec().usage, Usage::scanout) && attach_target(*pass.target) &&
               std::ranges::none_of(pass.elements, needs_upload);
    }

    bool attach_target(const Buffer& target) {
        return has(target.spec().usage, Usage::render_target) && images_.attach(target);
    }

    [[nodiscard]] gl::TextureFormat canvas_format(const RenderPass& pass) const {
        if (pass.first_in_picture) {
            return gl_->translucent_canvas_format();
        }
        const auto is_hole = [](const RenderElement& element) {
            return std::holds_alternative<Hole>(element.source);
        };
        return std::ranges::any_of(pass.elements, is_hole) ? gl::TextureFormat{}
                                                           : gl_->opaque_canvas_format();
    }

    Result<> blur_backdrops(const RenderPass& pass) {
        const std::span<const RenderElement> elements = pass.elements;
        backdrops_.clear();
        GLuint beneath = 0;
        for (const BlurJob& job : plan_blurs(pass)) {
            beneath = beneath != 0 ? beneath : TRY(blur_.take_texture(size_));
            gl_->attach(beneath);
            // The main draw that follows reports any element that cannot be drawn.
            std::ignore = draw_elements({elements.first(job.element)}, job.pixels, false);
            const GLuint cells = TRY(blur_.run(job, beneath, size_));
            backdrops_[elements[job.element].key()] = {.source = {gl::Source::Kind::imported_rgb, {cells}},
                                                       .size = job.grid,
                                                       .crop = rect_of(job.grid)};
        }
        return {};
    }

    Result<> draw_elements(Drawing drawing, const Region& repaint, bool blue_first) {
        const std::span<const RenderElement> elements = drawing.elements;
        gl_->glViewport(0, 0, size_.width, size_.height);
        // A blur hides the elements beneath it, although their `visible` regions include what it samples.
        std::vector<Region> shown{repaint};
        for (const RenderElement& element : elements | std::views::reverse) {
            if (hides_what_it_blurs(element)) {
                shown.push_back(shown.back() - (element.unmasked() & element.visible));
            }
        }
        repaint_ = shown.back().rects();
        const Rect bounds = repaint.bounds();
        const auto draw_black = [&](const Region& area) {
            RenderElement black{.shape = Shape(bounds), .visible = area, .opaque = true, .source = Color{}};
            if (drawing.is_picture) {
                black.source = Hole{};
            }
            return draw_element(black, blue_first);
        };
        // The lowest element is usually opaque, so the black background is not drawn beneath it.
        const RenderElement* opaque_base = elements.empty() || !elements[0].covers() ||
                                                   !elements[0].shape.is_rect() || !elements[0].masks.empty()
                                               ? nullptr
                                               : elements.data();
        Result<> outcome =
            draw_black(opaque_base != nullptr ? Region(bounds) - opaque_base->visible : bounds);
        for (const RenderElement& element : elements) {
            if (hides_what_it_blurs(element)) {
                shown.pop_back();
                repaint_ = shown.back().rects();
            }
            if (auto drawn = draw_element(element, blue_first); !drawn) {
                std::ignore = draw_black(&element == opaque_base ? element.visible : Region());
                outcome = outcome ? not_drawn_error(element, drawn.error()) : outcome;
            }
        }
        return outcome;
    }

    /// Evaluates the masks only near their edges, unless the element is too small to repay a second draw
    /// call.
    Result<> draw_element(const RenderElement& element, bool blue_first) {
        constexpr std::int64_t min_split_pixels = 16 << 10;
        const Rect bounds = element.shape.bounds();
        if (element.masks.empty() || std::int64_t{bounds.width} * bounds.height < min_split_pixels) {
            return draw_part(element, element.visible, blue_first);
        }
        const auto [plain, masked] = split_by_masks(element, element.visible.bounds());
        TRY(draw_part(element, masked & element.visible, blue_first));
        RenderElement without_masks = element;
        without_masks.masks.clear();
        return draw_part(without_masks, plain & element.visible, blue_first);
    }

    Result<> draw_part(const RenderElement& element, const Region& area, bool blue_first) {
        find_parts(area);
        if (parts_.empty()) {
            return {};
        }
        bool interpolates_weights = false;
        if (const auto* texture = std::get_if<Texture>(&element.source)) {
            const auto imported = images_.find_or_import(*texture->buffer, texture->dataspace);
            const gl::Source source = imported ? *imported : TRY(textures_.update(element.layer, *texture));
            const gl::Image image{source, texture->buffer->format(), texture->buffer->size(), texture->crop,
                                  texture->dataspace};
            if (Programs::has_fast_path(element, image)) {
                TRY(programs_.use_fast_path(element, image, size_, blue_first));
                interpolates_weights = !texture->to_buffer.keeps_pixels();
            } else {
                TRY(programs_.use_for_image(element, image, texture->to_buffer, blue_first));
            }
        } else if (const auto* backdrop = std::get_if<Backdrop>(&element.source)) {
            const double scale = 1.0 / backdrop->cell;
            TRY(programs_.use_for_image(element, backdrops_.at(element.key()), Affine::scale(scale, scale),
                                        blue_first));
        } else {
            TRY(programs_.use_for_color(element, blue_first));
        }
        if (element.covers() && element.masks.empty()) {
            gl_->glDisable(GL_BLEND);
        } else {
            gl_->glEnable(GL_BLEND);
        }
        vertices_.clear();
        if (interpolates_weights) {
            fill_polygon(Affine{}.corners(element.shape.bounds()));
        } else if (element.shape.is_rect()) {
            fill_parts();
        } else {
            fill_polygon(element.shape.corners());
        }
        return {};
    }

    /// Sets parts_ to the intersection of `visible` and the repaint region.
    void find_parts(const Region& visible) {
        parts_.clear();
        for (std::size_t i = 0; i < visible.rect_count(); ++i) {
            const Rect area = visible.rect(i);
            auto rect = std::ranges::upper_bound(repaint_, area.y, {}, &Rect::bottom);
            for (; rect != repaint_.end() && rect->y < area.bottom(); ++rect) {
                if (const Rect part = intersect(*rect, area); !part.empty()) {
                    parts_.push_back(part);
                }
            }
        }
    }

    void fill_parts() {
        for (const Rect& part : parts_) {
            const auto corners = Affine{}.corners(part);
            for (const int corner : {0, 1, 2, 0, 2, 3}) {
                add_vertex(corners[corner]);
            }
        }
        draw_vertices(GL_TRIANGLES, rect_of(size_));
    }

    /// Draws the whole polygon once per part, with a scissor. Clipping the polygon itself would round its
    /// edges differently from one repaint to the next.
    void fill_polygon(std::span<const Point> corners) {
        for (const Point& corner : corners) {
            add_vertex(corner);
        }
        for (const Rect& part : parts_) {
            draw_vertices(GL_TRIANGLE_FAN, part);
        }
    }

    void add_vertex(Point point) {
        vertices_.push_back({static_cast<float>(2 * point.x / size_.width - 1),
                             static_cast<float>(2 * point.y / size_.height - 1)});
    }

    void draw_vertices(GLenum mode, Rect within) const {
        gl_->glScissor(within.x, within.y, within.width, within.height);
        gl_->glVertexAttribPointer(gl::position_attribute, 2, GL_FLOAT, GL_FALSE, sizeof(Vertex),
                                   vertices_.data());
        gl_->glDrawArrays(mode, 0, static_cast<GLsizei>(vertices_.size()));
    }

    std::unique_ptr<gl::Context> gl_;
    Programs programs_;
    gl::ImageCache images_;
    TextureCache textures_;
    Blur blur_;
    /// The blurred cells of each Backdrop element, by its key.
    std::map<std::uint64_t, gl::Image> backdrops_;
    gl::Canvas canvas_;
    Size size_;  ///< The size of the current render target.
    std::vector<Rect> repaint_;
    std::vector<Rect> parts_;
    std::vector<Vertex> vertices_;
};

}  // namespace

Result<std::unique_ptr<Renderer>> create_gles_renderer(const gl::Options& options) {
    auto context = gl::Context::create(options);
    if (!context) {
        const Error& error = context.error();
        return fail(error.code, "{}; install Mesa's EGL and drivers, or use the CPU renderer", error.message);
    }
    auto renderer = std::make_unique<GlesRenderer>(std::move(*context));
    TRY(renderer->link_programs());
    return renderer;
}

}  // namespace surface::compositor
