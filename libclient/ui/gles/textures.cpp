#include "libclient/ui/gles/textures.h"

#include <bit>

#include "shared/fail.h"
#include "shared/round_up.h"

namespace surface::ui::inner {
namespace {

constexpr std::int32_t page_side = 1024;
constexpr std::uint64_t page_bytes = std::uint64_t{page_side} * page_side;
constexpr std::int32_t largest_in_page = 256;
constexpr std::size_t max_pages = 4;
constexpr std::uint64_t budget = 64 << 20;
constexpr std::uint64_t max_unused_frames = 600;

constexpr Rect moved(Rect rect, std::int32_t x, std::int32_t y) {
    return {rect.x + x, rect.y + y, rect.width, rect.height};
}

}  // namespace

Result<Textures::Mask> Textures::glyph(const Glyphs::Run& run, unsigned long index, int scale) {
    const std::tuple key{run.font.get(), scale, index};
    if (const auto found = glyphs_.find(key); found != glyphs_.end()) {
        return use(found->second);
    }
    const cairo_glyph_t at_origin{index, 0, 0};
    cairo_text_extents_t ink{};
    cairo_scaled_font_glyph_extents(run.font.get(), &at_origin, 1, &ink);
    const Box box =
        mapped(Affine::scale(scale, scale), Box::of({ink.x_bearing, ink.y_bearing, ink.width, ink.height}));
    Entry entry = TRY(rasterise(box.empty() ? Rect{} : box.grown(1).pixels(), [&](cairo_t* cairo) {
        cairo_scale(cairo, scale, scale);
        cairo_set_scaled_font(cairo, run.font.get());
        cairo_show_glyphs(cairo, &at_origin, 1);
    }));
    entry.font = run.font;
    return use(glyphs_[key] = std::move(entry));
}

Result<Textures::Mask> Textures::path(const std::shared_ptr<const Outline>& outline, const Pen& pen,
                                      const Affine& matrix, Rect needed) {
    // Quantise the translation to 1/16 pixel, so that a moving path can reuse its masks.
    const Point place{std::round(matrix.tx * 16) / 16, std::round(matrix.ty * 16) / 16};
    const auto x =
        static_cast<std::int32_t>(std::clamp(std::floor(place.x), -max_coordinate, max_coordinate));
    const auto y =
        static_cast<std::int32_t>(std::clamp(std::floor(place.y), -max_coordinate, max_coordinate));
    const Affine m{matrix.a, matrix.b, matrix.c, matrix.d, place.x - x, place.y - y};
    const Shape shape{outline, pen};
    Rect part = mapped(m, shape.bounds()).pixels();
    if (std::max(part.width, part.height) > 2 * page_side) {
        part = intersect(part, moved(needed, -x, -y));
    }

    Entry& entry = paths_[{
        outline->hash, {m.a, m.b, m.c, m.d, m.tx, m.ty}, pen, {part.x, part.y, part.width, part.height}}];
    const Outline* known = entry.outline.get();
    if (known == nullptr || (known != outline.get() && known->path.segments != outline->path.segments)) {
        Entry made = TRY(rasterise(part, [&](cairo_t* cairo) { cover(cairo, shape, m); }));
        replaced_.push_back(entry.bytes > 0 ? entry.mask.texture.name : 0);
        bytes_ -= entry.bytes;
        entry = std::move(made);
    }
    entry.outline = outline;
    Mask mask = use(entry);
    mask.pixels = moved(mask.pixels, x, y);
    return mask;
}

Result<GpuTexture> Textures::bitmap(const std::shared_ptr<const Bitmap>& bitmap) {
    Entry& entry = bitmaps_[bitmap.get()];
    const bool is_new = entry.bitmap.lock() != bitmap;
    if (is_new) {
        const GpuTexture texture = TRY(create(bitmap->size, GL_RGBA, GL_LINEAR));
        replaced_.push_back(entry.mask.texture.name);
        bytes_ += 4 * bitmap->pixels.size() - entry.bytes;
        entry = {.mask = {texture}, .bytes = 4 * bitmap->pixels.size(), .bitmap = bitmap};
    }
    if (std::exchange(entry.version, bitmap->version + 1) != bitmap->version + 1) {
        ++misses_;
        upload(entry.mask.texture, *bitmap);
    }
    return use(entry).texture;
}

Result<GpuTexture> Textures::ramp(const Gradient& gradient) {
    std::vector<std::pair<double, std::uint32_t>> key;
    key.reserve(gradient.stops.size());
    for (const auto& [offset, color] : gradient.stops) {
        key.emplace_back(offset, std::bit_cast<std::uint32_t>(color));
    }
    if (const auto found = ramps_.find(key); found != ramps_.end()) {
        return use(found->second).texture;
    }
    Bitmap colors({ramp_length, 1});
    const Cairo cairo(cairo_create(surface_of(colors).get()));
    cairo_set_source(cairo.get(), pattern_of({{0.5, 0}, {ramp_length - 0.5, 0}, gradient.stops}, 1).get());
    cairo_paint(cairo.get());
    const GpuTexture texture = TRY(create(colors.size, GL_RGBA, GL_LINEAR));
    upload(texture, colors);
    ++misses_;
    bytes_ += 4 * colors.pixels.size();
    return use(ramps_[key] = {.mask = {texture}, .bytes = 4 * colors.pixels.size()}).texture;
}

Result<GpuTexture> Textures::take_target(Size size) {
    const Size rounded{round_up(size.width, 64), round_up(size.height, 64)};
    const auto found = std::ranges::find(spare_, rounded, &GpuTexture::size);
    if (found == spare_.end()) {
        return create(rounded, GL_RGBA, GL_LINEAR);
    }
    const GpuTexture target = *found;
    spare_.erase(found);
    return target;
}

void Textures::end_frame() {
    for (const GpuTexture& unused : std::exchange(spare_, std::exchange(returned_, {}))) {
        replaced_.push_back(unused.name);
    }
    const bool atlas_is_full = pages_.size() > max_pages;
    evict(bytes_ > budget ? 1 : max_unused_frames, atlas_is_full);
    if (atlas_is_full) {
        for (const GpuTexture& page : std::exchange(pages_, {})) {
            replaced_.push_back(page.name);
            bytes_ -= page_bytes;
        }
        shelves_.clear();
    }
    gl_.delete_textures(std::exchange(replaced_, {}));
    ++frame_;
}

void Textures::evict(std::uint64_t unused_for, bool with_atlas) {
    const auto drops = [&](bool is_gone, const Entry& entry) {
        const bool is_old = frame_ - entry.last_used >= unused_for;
        if (entry.bytes == 0) {
            return with_atlas || (is_old && entry.mask.texture.name == 0);
        }
        if (is_gone || is_old) {
            replaced_.push_back(entry.mask.texture.name);
            bytes_ -= entry.bytes;
        }
        return is_gone || is_old;
    };
    const auto by_age = [&](const auto& item) { return drops(false, item.second); };
    std::erase_if(bitmaps_,
                  [&](const auto& item) { return drops(item.second.bitmap.expired(), item.second); });
    std::erase_if(ramps_, by_age);
    // Scan paths and glyphs only occasionally: there are many, and most are in the atlas and free no memory.
    if (with_atlas || unused_for < max_unused_frames || frame_ % 64 == 0) {
        std::erase_if(paths_, by_age);
        std::erase_if(glyphs_, by_age);
    }
}

Result<Textures::Entry> Textures::rasterise(Rect pixels, const std::function<void(cairo_t*)>& draw) {
    if (pixels.empty()) {
        return Entry{};
    }
    ++misses_;
    Entry entry;
    if (std::max(pixels.width, pixels.height) <= largest_in_page) {
        entry.mask = TRY(allocate_in_atlas(pixels.size()));
    } else {
        entry.mask.texture = TRY(create(pixels.size(), GL_ALPHA, GL_NEAREST));
        entry.bytes = std::uint64_t{1} * pixels.width * pixels.height;
        bytes_ += entry.bytes;
    }
    entry.mask.pixels = pixels;

    const CairoSurface surface(cairo_image_surface_create(CAIRO_FORMAT_A8, pixels.width, pixels.height));
    cairo_surface_set_device_offset(surface.get(), -pixels.x, -pixels.y);
    draw(Cairo(cairo_create(surface.get())).get());
    cairo_surface_flush(surface.get());
    gl_.glBindTexture(GL_TEXTURE_2D, entry.mask.texture.name);
    gl_.glPixelStorei(GL_UNPACK_ROW_LENGTH, cairo_image_surface_get_stride(surface.get()));
    gl_.glTexSubImage2D(GL_TEXTURE_2D, 0, static_cast<GLint>(entry.mask.origin.x),
                        static_cast<GLint>(entry.mask.origin.y), pixels.width, pixels.height, GL_ALPHA,
                        GL_UNSIGNED_BYTE, cairo_image_surface_get_data(surface.get()));
    return entry;
}

/// Allocates space in the atlas. Pages are divided into shelves, each for masks of about the same height.
Result<Textures::Mask> Textures::allocate_in_atlas(Size size) {
    const std::int32_t height = round_up(size.height, 8);
    auto shelf = std::ranges::find_if(
        shelves_, [&](const Shelf& s) { return s.free.height == height && s.free.width >= size.width; });
    if (shelf == shelves_.end()) {
        if (pages_.empty() || last_page_used_ + height > page_side) {
            pages_.push_back(TRY(create({page_side, page_side}, GL_ALPHA, GL_NEAREST)));
            bytes_ += page_bytes;
            last_page_used_ = 0;
        }
        shelf = shelves_.insert(shelves_.end(), {pages_.back(), {0, last_page_used_, page_side, height}});
        last_page_used_ += height;
    }
    const Mask mask{shelf->page, {shelf->free.x, shelf->free.y}};
    shelf->free.x += size.width;
    shelf->free.width -= size.width;
    return mask;
}

Result<GpuTexture> Textures::create(Size size, GLenum channels, GLint filter) {
    const GLuint name = TRY(gl_.create_texture(size, {static_cast<GLint>(channels), channels}));
    gl_.set_sampling(GL_TEXTURE_2D, filter);
    return GpuTexture{name, size};
}

void Textures::upload(const GpuTexture& texture, const Bitmap& bitmap) const {
    gl_.glBindTexture(GL_TEXTURE_2D, texture.name);
    gl_.glPixelStorei(GL_UNPACK_ROW_LENGTH, 0);
    gl_.glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, bitmap.size.width, bitmap.size.height, GL_RGBA,
                        GL_UNSIGNED_BYTE, bitmap.pixels.data());
}

const Textures::Mask& Textures::use(Entry& entry) const {
    entry.last_used = frame_;
    return entry.mask;
}

}  // namespace surface::ui::inner
