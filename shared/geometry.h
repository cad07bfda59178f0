#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include <surface/geometry.h>

namespace surface {

constexpr Rect rect_of(Size size) {
    return {0, 0, size.width, size.height};
}

constexpr Rect rect_between(std::int32_t left, std::int32_t top, std::int32_t right, std::int32_t bottom) {
    return right > left && bottom > top ? Rect{left, top, right - left, bottom - top} : Rect{};
}

/// Safe for any two rectangles, even those whose far edges overflow.
constexpr Rect intersect(Rect a, Rect b) {
    const std::int32_t left = std::max(a.x, b.x);
    const std::int32_t top = std::max(a.y, b.y);
    const std::int64_t width = std::min(std::int64_t{a.x} + a.width, std::int64_t{b.x} + b.width) - left;
    const std::int64_t height = std::min(std::int64_t{a.y} + a.height, std::int64_t{b.y} + b.height) - top;
    if (width <= 0 || height <= 0) {
        return {};
    }
    return {left, top, static_cast<std::int32_t>(width), static_cast<std::int32_t>(height)};
}

/// Returns the bounding box of both rectangles.
constexpr Rect enclose(Rect a, Rect b) {
    if (a.empty() || b.empty()) {
        return a.empty() ? b : a;
    }
    return rect_between(std::min(a.x, b.x), std::min(a.y, b.y), std::max(a.right(), b.right()),
                        std::max(a.bottom(), b.bottom()));
}

/// False for an empty `inner`.
constexpr bool contains(Rect outer, Rect inner) {
    return !inner.empty() && intersect(outer, inner) == inner;
}

/// x' = a·x + c·y + tx, y' = b·x + d·y + ty.
struct Affine {
    double a = 1;
    double b = 0;
    double c = 0;
    double d = 1;
    double tx = 0;
    double ty = 0;

    static constexpr Affine translation(double x, double y) { return {1, 0, 0, 1, x, y}; }
    static constexpr Affine scale(double x, double y) { return {x, 0, 0, y, 0, 0}; }

    constexpr Point operator()(Point p) const { return {a * p.x + c * p.y + tx, b * p.x + d * p.y + ty}; }
    /// Returns the transformed corners of a rectangle, in order around its outline.
    [[nodiscard]] std::array<Point, 4> corners(const RectF& rect) const;
    [[nodiscard]] constexpr double determinant() const { return a * d - b * c; }
    /// Returns nothing if the matrix is singular, or nearly so.
    [[nodiscard]] std::optional<Affine> inverse() const;
    /// Returns whether axis-aligned rectangles stay axis-aligned.
    [[nodiscard]] constexpr bool keeps_axes() const { return (b == 0 && c == 0) || (a == 0 && d == 0); }
    /// Whether pixel centres map to pixel centres one to one, so that nothing is filtered.
    [[nodiscard]] bool keeps_pixels() const;
    /// Snaps nearly whole entries to whole numbers, to remove rounding errors such as that of cos 90°.
    [[nodiscard]] Affine snapped() const;

    bool operator==(const Affine&) const = default;
};

/// `right` is applied first.
constexpr Affine operator*(const Affine& left, const Affine& right) {
    const Matrix m = Matrix{left.a, left.b, left.c, left.d} * Matrix{right.a, right.b, right.c, right.d};
    const Point origin = left({right.tx, right.ty});
    return {m.a, m.b, m.c, m.d, origin.x, origin.y};
}

constexpr bool swaps_axes(Transform transform) {
    return transform >= Transform::rotate_90;
}

constexpr Size transformed(Size size, Transform transform) {
    return swaps_axes(transform) ? Size{size.height, size.width} : size;
}

/// The one transform that does `first` and then `second`.
Transform compose(Transform first, Transform second);
Transform inverse(Transform transform);

/// Returns the mapping that applies `transform` to an image of `size`, and keeps the result at the origin.
Affine affine_of(Transform transform, Size size);

}  // namespace surface
