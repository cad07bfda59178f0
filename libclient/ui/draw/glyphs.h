#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "libclient/ui/draw/bitmap.h"
#include "libclient/ui/draw/cairo.h"

namespace surface::ui::inner {

/// What a Text holds: nothing of Pango's, whose objects belong to one thread.
class Glyphs {
public:
    struct Run {
        std::shared_ptr<cairo_scaled_font_t> font;
        std::vector<cairo_glyph_t> glyphs;
    };
    /// A run in a font with colours of its own.
    struct Emoji {
        std::shared_ptr<const Bitmap> bitmap;
        Box box;
    };

    /// The whole number by which the matrix enlarges, if it does nothing else and glyphs are then drawn as
    /// bitmaps, each on a whole pixel. Otherwise 0, and they are drawn as the outline.
    [[nodiscard]] int bitmap_scale(const Affine& matrix) const;
    /// It is made once.
    [[nodiscard]] const std::shared_ptr<const Outline>& outline() const;

    std::vector<Run> runs;
    std::vector<Emoji> emoji;
    Box bounds;  ///< Around the ink of the runs.
    Size size;
    double baseline = 0;
    double font_size = 0;

private:
    mutable std::once_flag tracing_;
    mutable std::shared_ptr<const Outline> outline_;
};

/// Where a bitmap of the glyph has its origin.
inline Point pixel_of(const cairo_glyph_t& glyph, const Affine& matrix) {
    const Point at = matrix({glyph.x, glyph.y});
    return {std::floor(at.x + 0.5), std::floor(at.y + 0.5)};
}

}  // namespace surface::ui::inner
