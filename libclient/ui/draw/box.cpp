#include "libclient/ui/draw/box.h"

namespace surface::ui::inner {
namespace {

using Rows = std::array<std::array<double, 3>, 3>;

Rows rows_of(const Projection& p) {
    return {{{p.affine.a, p.affine.c, p.affine.tx}, {p.affine.b, p.affine.d, p.affine.ty}, p.divisor}};
}

Projection projection_of(const Rows& m) {
    return {{m[0][0], m[1][0], m[0][1], m[1][1], m[0][2], m[1][2]}, m[2]};
}

template <class Mapping>
Box around_corners(const Mapping& mapping, const Box& box) {
    if (box.empty()) {
        return {};
    }
    Box around{HUGE_VAL, HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
    for (const Point corner : box.corners()) {
        const Point p = mapping(corner);
        around = {std::min(around.left, p.x), std::min(around.top, p.y), std::max(around.right, p.x),
                  std::max(around.bottom, p.y)};
    }
    return around & Box::everything();
}

}  // namespace

Rect Box::pixels() const {
    const Box box = (*this & everything()).grown(-1e-6);
    if (box.empty()) {
        return {};
    }
    return rect_between(static_cast<int>(std::floor(box.left)), static_cast<int>(std::floor(box.top)),
                        static_cast<int>(std::ceil(box.right)), static_cast<int>(std::ceil(box.bottom)));
}

Box mapped(const Affine& matrix, const Box& box) {
    return box == Box::everything() ? box : around_corners(matrix, box);
}

Box mapped(const Projection& matrix, const Box& box) {
    if (matrix.is_affine()) {
        return mapped(matrix.affine, box);
    }
    const bool passes_eye =
        !box.empty() && std::ranges::any_of(box.corners(), [&](Point p) { return matrix.depth(p) <= 0; });
    return passes_eye ? Box::everything() : around_corners(matrix, box);
}

std::optional<Projection> Projection::inverse() const {
    if (is_affine()) {
        return affine.inverse();
    }
    const Rows m = rows_of(*this);
    Rows result{};
    for (std::size_t row = 0; row < 3; ++row) {
        for (std::size_t column = 0; column < 3; ++column) {
            const auto& first = m[(column + 1) % 3];
            const auto& second = m[(column + 2) % 3];
            result[row][column] =
                first[(row + 1) % 3] * second[(row + 2) % 3] - first[(row + 2) % 3] * second[(row + 1) % 3];
        }
    }
    const double determinant = m[0][0] * result[0][0] + m[0][1] * result[1][0] + m[0][2] * result[2][0];
    if (!(std::abs(determinant) > 1e-9)) {
        return std::nullopt;
    }
    for (auto& row : result) {
        std::ranges::transform(row, row.begin(), [determinant](double value) { return value / determinant; });
    }
    return projection_of(result);
}

Projection operator*(const Projection& left, const Projection& right) {
    if (left.is_affine() && right.is_affine()) {
        return left.affine * right.affine;
    }
    const Rows a = rows_of(left);
    const Rows b = rows_of(right);
    Rows product{};
    for (std::size_t row = 0; row < 3; ++row) {
        for (std::size_t column = 0; column < 3; ++column) {
            product[row][column] =
                a[row][0] * b[0][column] + a[row][1] * b[1][column] + a[row][2] * b[2][column];
        }
    }
    return projection_of(product);
}

}  // namespace surface::ui::inner
