#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "libclient/ui/draw/bitmap.h"
#include "libclient/ui/draw/cairo.h"

namespace surface::ui::inner {

/// The data behind a Text. It contains no Pango objects, because those belong to one thread.
class Glyphs {
public:
    struct Run {
        std::shared_ptr<cairo_scaled_font_t> font;
        std::vector<cairo_glyph_t> glyphs;
    };
    /// A glyph of a colour font, rendered to a bitmap.
    struct Emoji {
        std::shared_ptr<const Bitmap> bitmap;
        Box box;
    };

    /// If `matrix` only translates and scales by an integer, and the glyphs stay small, returns that scale:
    /// the glyphs are then drawn as pixel-aligned bitmaps. Otherwise returns 0, and they are drawn as
    /// outline().
    [[nodiscard]] int bitmap_scale(const Affine& matrix) const;
    /// Returns all glyphs as one path. It is computed on first use.
    [[nodiscard]] const std::shared_ptr<const Outline>& outline() const;

    std::vector<Run> runs;
    std::vector<Emoji> emoji;
    Box bounds;  ///< The ink bounds of the runs.
    Size size;
    double baseline = 0;
    double font_size = 0;

private:
    mutable std::once_flag tracing_;
    mutable std::shared_ptr<const Outline> outline_;
};

/// Returns the glyph's origin, rounded to whole pixels.
inline Point pixel_of(const cairo_glyph_t& glyph, const Affine& matrix) {
    const Point at = matrix({glyph.x, glyph.y});
    return {std::floor(at.x + 0.5), std::floor(at.y + 0.5)};
}

}  // namespace surface::ui::inner
