#pragma once

#include <map>
#include <tuple>

#include "libclient/ui/draw/glyphs.h"
#include "libclient/ui/draw/list.h"
#include "shared/gl/context.h"

namespace surface::ui::inner {

/// The texture caches of the GLES painter. Cairo rasterises each glyph and path once into a coverage mask.
/// Small masks share atlas pages, so that they can be batched. Nothing is freed before end_frame(), because
/// pending batches still refer to the textures.
class Textures {
public:
    /// Coverage, in a texture's alpha channel.
    struct Mask {
        GpuTexture texture;
        Point origin;  ///< The position of the mask's top left corner in the texture.
        Rect pixels;   ///< The target pixels that the mask covers.
    };

    static constexpr std::int32_t ramp_length = 1024;

    explicit Textures(const gl::Context& gl) : gl_(gl) {}

    /// The mask's `pixels` are relative to the glyph's origin.
    Result<Mask> glyph(const Glyphs::Run& run, unsigned long index, int scale);
    /// The mask of a very large shape may cover only the part inside `needed`.
    Result<Mask> path(const std::shared_ptr<const Outline>& outline, const Pen& pen, const Affine& matrix,
                      Rect needed);
    // The textures of bitmap() and ramp() have red and blue swapped.
    Result<GpuTexture> bitmap(const std::shared_ptr<const Bitmap>& bitmap);
    /// Returns a gradient's lookup texture. The first texel has the colour at offset 0, and the last at
    /// offset 1.
    Result<GpuTexture> ramp(const Gradient& gradient);

    /// Returns a render target texture of at least the given size.
    Result<GpuTexture> take_target(Size size);
    void give_back(GpuTexture target) { returned_.push_back(target); }

    /// Frees the entries that have long been unused. Over the budget, frees all entries outside the atlas
    /// that this frame did not use.
    void end_frame();
    [[nodiscard]] std::uint64_t bytes() const { return bytes_; }
    std::uint32_t take_misses() { return std::exchange(misses_, 0); }

private:
    struct Entry {
        Mask mask;                ///< A bitmap or a ramp uses only `mask.texture`.
        std::uint64_t bytes = 0;  ///< 0 if the mask is in an atlas page.
        std::uint64_t last_used = 0;
        std::shared_ptr<cairo_scaled_font_t> font;  ///< Kept alive, because its address is in a glyph's key.
        std::shared_ptr<const Outline> outline;     ///< Tells apart two paths that have the same hash.
        std::weak_ptr<const Bitmap> bitmap;
        std::uint64_t version = 0;
    };
    struct Shelf {
        GpuTexture page;
        Rect free;
    };
    /// The outline's hash, the matrix with only its subpixel translation, the pen, and the rasterised
    /// rectangle.
    using PathKey = std::tuple<std::size_t, std::array<double, 6>, Pen, std::array<std::int32_t, 4>>;

    Result<Entry> rasterise(Rect pixels, const std::function<void(cairo_t*)>& draw);
    Result<Mask> allocate_in_atlas(Size size);
    Result<GpuTexture> create(Size size, GLenum channels, GLint filter);
    void upload(const GpuTexture& texture, const Bitmap& bitmap) const;
    const Mask& use(Entry& entry) const;
    void evict(std::uint64_t unused_for, bool with_atlas);

    const gl::Context& gl_;
    std::map<std::tuple<cairo_scaled_font_t*, int, unsigned long>, Entry> glyphs_;
    std::map<PathKey, Entry> paths_;
    std::map<const Bitmap*, Entry> bitmaps_;
    std::map<std::vector<std::pair<double, std::uint32_t>>, Entry> ramps_;
    std::vector<GpuTexture> pages_;
    std::int32_t last_page_used_ = 0;  ///< The number of rows in use in the last page.
    std::vector<Shelf> shelves_;
    std::vector<GpuTexture> spare_;
    std::vector<GpuTexture> returned_;
    std::vector<GLuint> replaced_;
    std::uint64_t frame_ = 1;
    std::uint64_t bytes_ = 0;
    std::uint32_t misses_ = 0;
};

}  // namespace surface::ui::inner
