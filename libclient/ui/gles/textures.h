#pragma once

#include <map>
#include <tuple>

#include "libclient/ui/draw/glyphs.h"
#include "libclient/ui/draw/list.h"
#include "shared/gl/context.h"

namespace surface::ui::inner {

/// The GLES painter's caches. Cairo turns glyphs and paths into coverage, once each; small ones share atlas
/// pages, so that they are drawn together. Nothing is freed before end_frame(), as batches still name it.
class Textures {
public:
    /// Coverage, in a texture's alpha channel.
    struct Mask {
        GpuTexture texture;
        Point origin;  ///< Of its top left in the texture.
        Rect pixels;   ///< That it covers.
    };

    static constexpr std::int32_t ramp_length = 1024;

    explicit Textures(const gl::Context& gl) : gl_(gl) {}

    /// About the glyph's origin.
    Result<Mask> glyph(const Glyphs::Run& run, unsigned long index, int scale);
    /// It covers at least `needed`, as far as the shape does.
    Result<Mask> path(const std::shared_ptr<const Outline>& outline, const Pen& pen, const Affine& matrix,
                      Rect needed);
    // These two have blue where GL expects red.
    Result<GpuTexture> bitmap(const std::shared_ptr<const Bitmap>& bitmap);
    /// The first texel has the colour at offset 0, and the last that at 1.
    Result<GpuTexture> ramp(const Gradient& gradient);

    /// One to draw into, of at least that size.
    Result<GpuTexture> take_target(Size size);
    void give_back(GpuTexture target) { returned_.push_back(target); }

    /// Frees what has long been unused, and more if there is too much.
    void end_frame();
    [[nodiscard]] std::uint64_t bytes() const { return bytes_; }
    std::uint32_t take_misses() { return std::exchange(misses_, 0); }

private:
    struct Entry {
        Mask mask;                ///< For a bitmap or a ramp, only the texture.
        std::uint64_t bytes = 0;  ///< 0 in an atlas page.
        std::uint64_t last_used = 0;
        std::shared_ptr<const void> source;  ///< Keeps the key's address or hash meaningful.
        std::weak_ptr<const Bitmap> bitmap;
        std::uint64_t version = 0;
    };
    struct Shelf {
        GpuTexture page;
        Rect free;
    };
    /// What it is a picture of; the linear part of the matrix and the offset within a pixel; the pen; the
    /// part.
    using PathKey = std::tuple<std::size_t, std::array<double, 6>, Pen, std::array<std::int32_t, 4>>;

    Result<Entry> rasterise(Rect pixels, const std::function<void(cairo_t*)>& draw);
    Result<Mask> find_room(Size size);
    Result<GpuTexture> create(Size size, GLenum channels, GLint filter);
    void upload(const GpuTexture& texture, const Bitmap& bitmap) const;
    const Mask& use(Entry& entry) const;
    void evict(std::uint64_t unused_for, bool with_atlas);

    const gl::Context& gl_;
    std::map<std::tuple<const void*, int, unsigned long>, Entry> glyphs_;
    std::map<PathKey, Entry> paths_;
    std::map<const Bitmap*, Entry> bitmaps_;
    std::map<std::vector<std::pair<double, std::uint32_t>>, Entry> ramps_;
    std::vector<GpuTexture> pages_;
    std::int32_t last_page_used_ = 0;  ///< Rows.
    std::vector<Shelf> shelves_;
    std::vector<GpuTexture> spare_;
    std::vector<GpuTexture> returned_;
    std::vector<GLuint> replaced_;
    std::uint64_t frame_ = 1;
    std::uint64_t bytes_ = 0;
    std::uint32_t misses_ = 0;
};

}  // namespace surface::ui::inner
