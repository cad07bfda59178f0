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
    /// Nothing.
    Shape() = default;
    explicit Shape(const RectF& rect) : box_(rect) {}

    /// As good as the whole plane.
    static Shape everything();

    /// The part of this shape inside the image of `rect`.
    [[nodiscard]] Shape clipped(const RectF& rect, const Affine& map) const;

    /// Its image under a mapping that keeps axes.
    [[nodiscard]] Shape turned(const Affine& map) const;

    /// The pixels of the box around it.
    [[nodiscard]] Rect bounds() const;
    /// Whether it is an upright rectangle, and so has every pixel of bounds().
    [[nodiscard]] bool is_rect() const { return corners_.empty(); }
    /// In order around it, in either direction. Empty if is_rect().
    [[nodiscard]] std::span<const Point> corners() const { return corners_; }
    /// Its pixels in row `y`; they lie within bounds().
    [[nodiscard]] Span row(std::int32_t y) const;

    bool operator==(const Shape&) const = default;

private:
    explicit Shape(std::vector<Point> corners);

    RectF box_;
    std::vector<Point> corners_;
};

/// The smallest upright rectangle around the points.
RectF box_around(std::span<const Point> points);

}  // namespace surface::compositor
