#pragma once

#include <cstdint>
#include <span>

#include "shared/geometry.h"
#include "shared/region.h"

namespace surface::compositor {

/// Fades an item by each pixel's distance from a rounded rectangle.
struct Mask {
    enum class Kind : std::uint8_t {
        clip,     ///< Keeps the inside. Its edge is a pixel wide: full at half a pixel inside, and nothing as
                  ///< far outside.
        cutout,   ///< Keeps what `clip` does not.
        falloff,  ///< Full at `reach` inside and nothing at `reach` outside, with a smoothstep between.
    };

    Kind kind = Kind::clip;
    Affine to_local;  ///< From the output to the space of the rest.
    RectF rect;
    double radius = 0;  ///< At most half of each side.
    double reach = 0;

    /// Whole pixels of `within` that lie inside the rectangle and clear of its corners. None if it is
    /// slanted.
    [[nodiscard]] Region interior(Rect within) const;
    /// Multiplies each value by how much is left of the pixel, for a row that starts at (x, y).
    void apply(std::span<float> row, std::int32_t x, std::int32_t y) const;

    bool operator==(const Mask&) const = default;
};

/// An item has no more: those of its outermost rounded ancestors, and two for a shadow.
inline constexpr std::size_t max_rounded_ancestors = 4;
inline constexpr std::size_t max_masks = max_rounded_ancestors + 2;

}  // namespace surface::compositor
