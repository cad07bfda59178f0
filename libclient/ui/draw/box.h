#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "shared/geometry.h"

namespace surface::ui::inner {

/// The maximum magnitude of a coordinate. Cairo's fixed-point range is eight times as large.
inline constexpr double max_coordinate = 1 << 20;

/// An axis-aligned rectangle, stored as its edges.
struct Box {
    double left = 0;
    double top = 0;
    double right = 0;
    double bottom = 0;

    static constexpr Box of(const RectF& rect) {
        return {rect.x, rect.y, rect.x + rect.width, rect.y + rect.height};
    }
    static constexpr Box everything() {
        return {-max_coordinate, -max_coordinate, max_coordinate, max_coordinate};
    }

    // NOLINTNEXTLINE(readability-simplify-boolean-expr): NaN counts as empty
    [[nodiscard]] constexpr bool empty() const { return !(left < right && top < bottom); }
    [[nodiscard]] constexpr RectF rect() const { return {left, top, right - left, bottom - top}; }
    [[nodiscard]] constexpr Box grown(double by) const {
        return {left - by, top - by, right + by, bottom + by};
    }
    [[nodiscard]] std::array<Point, 4> corners() const {
        return {{{left, top}, {right, top}, {right, bottom}, {left, bottom}}};
    }
    /// Rounds outwards to whole pixels, ignoring floating-point errors.
    [[nodiscard]] Rect pixels() const;

    bool operator==(const Box&) const = default;
};

constexpr Box operator&(const Box& a, const Box& b) {
    return {std::max(a.left, b.left), std::max(a.top, b.top), std::min(a.right, b.right),
            std::min(a.bottom, b.bottom)};
}

/// Returns the bounding box of both.
constexpr Box operator|(const Box& a, const Box& b) {
    if (a.empty() || b.empty()) {
        return a.empty() ? b : a;
    }
    return {std::min(a.left, b.left), std::min(a.top, b.top), std::max(a.right, b.right),
            std::max(a.bottom, b.bottom)};
}

/// Returns the bounding box of the transformed `box`.
Box mapped(const Affine& matrix, const Box& box);

/// A 2D perspective transform: a 3x3 matrix applied to (x, y, 1), followed by division by the third
/// component.
struct Projection {
    Affine affine;  ///< The first two rows.
    std::array<double, 3> divisor{0, 0, 1};

    Projection() = default;
    Projection(const Affine& rows, const std::array<double, 3>& last = {0, 0, 1})
        : affine(rows), divisor(last) {}

    [[nodiscard]] bool is_affine() const { return divisor == std::array<double, 3>{0, 0, 1}; }
    /// The homogeneous w. It is zero or negative for points behind the camera.
    [[nodiscard]] double depth(Point p) const { return divisor[0] * p.x + divisor[1] * p.y + divisor[2]; }
    Point operator()(Point p) const { return {affine(p).x / depth(p), affine(p).y / depth(p)}; }
    [[nodiscard]] std::optional<Projection> inverse() const;

    bool operator==(const Projection&) const = default;
};

/// `right` is applied first.
Projection operator*(const Projection& left, const Projection& right);
Box mapped(const Projection& matrix, const Box& box);

}  // namespace surface::ui::inner
