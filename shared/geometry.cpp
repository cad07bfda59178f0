#include "shared/geometry.h"

#include <cmath>

namespace surface {
namespace {

constexpr unsigned flip_h_bit = 1;
constexpr unsigned flip_v_bit = 2;
constexpr unsigned turn_bit = 4;

double snap(double value, double tolerance) {
    const double whole = std::round(value);
    return std::abs(value - whole) < tolerance ? whole : value;
}

}  // namespace

std::array<Point, 4> Affine::corners(const RectF& rect) const {
    const double right = rect.x + rect.width;
    const double bottom = rect.y + rect.height;
    const Affine& map = *this;
    return {map({rect.x, rect.y}), map({right, rect.y}), map({right, bottom}), map({rect.x, bottom})};
}

std::optional<Affine> Affine::inverse() const {
    const double det = determinant();
    if (!std::isfinite(det) || std::abs(det) < 1e-12) {
        return std::nullopt;
    }
    return Affine{d / det, -b / det, -c / det, a / det, (c * ty - d * tx) / det, (b * tx - a * ty) / det};
}

bool Affine::keeps_pixels() const {
    return keeps_axes() && std::abs(a + c) == 1 && std::abs(b + d) == 1 && tx == std::round(tx) &&
           ty == std::round(ty);
}

Affine Affine::snapped() const {
    constexpr double linear = 1e-12;
    constexpr double offset = 1e-7;
    return {snap(a, linear), snap(b, linear),  snap(c, linear),
            snap(d, linear), snap(tx, offset), snap(ty, offset)};
}

Transform compose(Transform first, Transform second) {
    auto later = static_cast<unsigned>(second);
    if (swaps_axes(first)) {
        // A flip after a quarter turn is the other flip before it, and two quarter turns are both flips.
        const unsigned flips = ((later & flip_h_bit) << 1U) | ((later & flip_v_bit) >> 1U);
        later = swaps_axes(second) ? turn_bit | (flips ^ flip_h_bit ^ flip_v_bit) : flips;
    }
    return static_cast<Transform>(static_cast<unsigned>(first) ^ later);
}

Transform inverse(Transform transform) {
    switch (transform) {
    case Transform::rotate_90: return Transform::rotate_270;
    case Transform::rotate_270: return Transform::rotate_90;
    default: return transform;
    }
}

Affine affine_of(Transform transform, Size size) {
    const auto bits = static_cast<unsigned>(transform);
    const double width = size.width;
    const double height = size.height;
    Affine result;
    if ((bits & flip_h_bit) != 0) {
        result = Affine{-1, 0, 0, 1, width, 0};
    }
    if ((bits & flip_v_bit) != 0) {
        result = Affine{1, 0, 0, -1, 0, height} * result;
    }
    if ((bits & turn_bit) != 0) {
        result = Affine{0, 1, -1, 0, height, 0} * result;
    }
    return result;
}

}  // namespace surface
