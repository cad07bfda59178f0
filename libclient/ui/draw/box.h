#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "shared/geometry.h"

namespace surface::ui::inner {

/// No coordinate is larger. Cairo's own end at eight times this.
inline constexpr double farthest = 1 << 20;

/// An upright rectangle, by its edges.
struct Box {
    double left = 0;
    double top = 0;
    double right = 0;
    double bottom = 0;

    static constexpr Box of(const RectF& rect) {
        return {rect.x, rect.y, rect.x + rect.width, rect.y + rect.height};
    }
    static constexpr Box everything() { return {-farthest, -farthest, farthest, farthest}; }

    // NOLINTNEXTLINE(readability-simplify-boolean-expr): NaN counts as empty
    [[nodiscard]] constexpr bool empty() const { return !(left < right && top < bottom); }
    [[nodiscard]] constexpr RectF rect() const { return {left, top, right - left, bottom - top}; }
    [[nodiscard]] constexpr Box grown(double by) const {
        return {left - by, top - by, right + by, bottom + by};
    }
    [[nodiscard]] std::array<Point, 4> corners() const {
        return {{{left, top}, {right, top}, {right, bottom}, {left, bottom}}};
    }
    /// The pixels that it meets, but for rounding errors.
    [[nodiscard]] Rect pixels() const;

    bool operator==(const Box&) const = default;
};

constexpr Box operator&(const Box& a, const Box& b) {
    return {std::max(a.left, b.left), std::max(a.top, b.top), std::min(a.right, b.right),
            std::min(a.bottom, b.bottom)};
}

/// The smallest around both.
constexpr Box operator|(const Box& a, const Box& b) {
    if (a.empty() || b.empty()) {
        return a.empty() ? b : a;
    }
    return {std::min(a.left, b.left), std::min(a.top, b.top), std::max(a.right, b.right),
            std::max(a.bottom, b.bottom)};
}

/// The box around the image of `box`.
Box mapped(const Affine& matrix, const Box& box);

/// A mapping of the plane in perspective: (x, y, 1) times the rows, divided by the last.
struct Projection {
    Affine affine;  ///< The first two rows.
    std::array<double, 3> divisor{0, 0, 1};

    Projection() = default;
    Projection(const Affine& rows, const std::array<double, 3>& last = {0, 0, 1})
        : affine(rows), divisor(last) {}

    [[nodiscard]] bool is_affine() const { return divisor == std::array<double, 3>{0, 0, 1}; }
    /// Not above 0 for what lies behind the eye.
    [[nodiscard]] double depth(Point p) const { return divisor[0] * p.x + divisor[1] * p.y + divisor[2]; }
    Point operator()(Point p) const { return {affine(p).x / depth(p), affine(p).y / depth(p)}; }
    [[nodiscard]] std::optional<Projection> inverse() const;

    bool operator==(const Projection&) const = default;
};

/// `right` is applied first.
Projection operator*(const Projection& left, const Projection& right);
Box mapped(const Projection& matrix, const Box& box);

}  // namespace surface::ui::inner
