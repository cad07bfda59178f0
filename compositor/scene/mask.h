#pragma once

#include <cstdint>
#include <span>

#include "compositor/scene/shape.h"
#include "shared/geometry.h"
#include "shared/region.h"

namespace surface::compositor {

/// Multiplies an element's alpha by a function of each pixel's distance from a rounded rectangle.
struct Mask {
    enum class Kind : std::uint8_t {
        clip,     ///< Keeps the inside. The edge is antialiased over one pixel, centred on the outline.
        cutout,   ///< Keeps what `clip` does not.
        falloff,  ///< Full at `reach` inside and nothing at `reach` outside, with a smoothstep between.
    };

    Kind kind = Kind::clip;
    Affine to_local;  ///< From output coordinates to those of `rect`, `radius` and `reach`.
    RectF rect;
    double radius = 0;  ///< At most half of each side.
    double reach = 0;

    /// Returns the pixels of `within` that are fully inside the rectangle and away from its corners. The
    /// result is empty if the rectangle is not axis-aligned.
    [[nodiscard]] Region interior(Rect within) const;
    /// Multiplies each value by the mask's coverage of that pixel. The row starts at (x, y).
    void apply(std::span<float> row, std::int32_t x, std::int32_t y) const;

    bool operator==(const Mask&) const = default;
};

/// Finds where the edge of a mask crosses a row of pixels, in constant time.
class MaskEdge {
public:
    explicit MaskEdge(const Mask& mask);

    /// The mask's coverage varies only within this distance of the outline, in local units.
    [[nodiscard]] double half_width() const { return half_width_; }
    /// The largest change of each local coordinate per output pixel.
    [[nodiscard]] Point per_pixel() const { return per_pixel_; }
    /// A pixel's centre in local units, measured from the rectangle's centre.
    [[nodiscard]] Point from_centre(std::int32_t x, std::int32_t y) const { return from_centre_({x, y}); }

    /// The pixels of row `y` that are fully inside. Together, the rows form a convex set.
    [[nodiscard]] Span inner(std::int32_t y) const { return within(-half_width_, y); }
    /// The pixels of row `y` that are not fully outside.
    [[nodiscard]] Span outer(std::int32_t y) const { return within(half_width_, y); }

private:
    [[nodiscard]] Span within(double distance, std::int32_t y) const;

    Affine from_centre_;
    Point half_size_;
    double radius_;
    Point per_pixel_;
    double half_width_;
    Point columns_per_unit_;
    double columns_per_length_;
};

/// Only this many rounded ancestors clip an element, counted from the outermost. A shadow adds two masks.
inline constexpr std::size_t max_rounded_ancestors = 4;
inline constexpr std::size_t max_masks = max_rounded_ancestors + 2;

}  // namespace surface::compositor
