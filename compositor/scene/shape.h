#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "shared/geometry.h"

namespace surface::compositor {

/// The pixels from `begin` up to, but not including, `end`.
struct Span {
    std::int32_t begin = 0;
    std::int32_t end = 0;

    [[nodiscard]] bool empty() const { return end <= begin; }
    bool operator==(const Span&) const = default;
};

/// A convex area in which each pixel is in or out by its centre. A centre exactly on a left or top edge is
/// in, and on a right or bottom edge out, so shapes that share an edge neither overlap nor leave a gap.
class Shape {
public:
    /// An empty shape.
    Shape() = default;
    explicit Shape(const RectF& rect) : box_(rect) {}

    /// A shape so large that it clips nothing.
    static Shape everything();

    /// Intersects this shape with `rect` transformed by `map`.
    [[nodiscard]] Shape clipped(const RectF& rect, const Affine& map) const;

    [[nodiscard]] Shape clipped(const Shape& other) const;
    /// Returns this shape transformed by `map`.
    [[nodiscard]] Shape turned(const Affine& map) const;

    /// The bounding box, in pixels.
    [[nodiscard]] Rect bounds() const;
    /// Whether the shape is an axis-aligned rectangle, and so contains every pixel of bounds().
    [[nodiscard]] bool is_rect() const { return corners_.empty(); }
    /// The polygon's vertices, clockwise or anticlockwise. Empty if is_rect().
    [[nodiscard]] std::span<const Point> corners() const { return corners_; }
    /// The shape's pixels in row `y`. They lie within bounds().
    [[nodiscard]] Span row(std::int32_t y) const;

    bool operator==(const Shape&) const = default;

private:
    explicit Shape(std::vector<Point> corners);

    RectF box_;
    std::vector<Point> corners_;
};

/// The axis-aligned bounding box of the points.
RectF box_around(std::span<const Point> points);

}  // namespace surface::compositor
