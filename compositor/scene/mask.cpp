#include "compositor/scene/mask.h"

#include <algorithm>
#include <cmath>

namespace surface::compositor {
namespace {

double length(double x, double y) {
    return std::sqrt(x * x + y * y);
}

double finite_inverse(double value) {
    return std::clamp(1 / value, -1e100, 1e100);
}

/// The first column after `x`.
std::int32_t column_after(double x) {
    constexpr std::int32_t far = 1 << 24;
    return static_cast<std::int32_t>(std::clamp<double>(x, -far, far) + far) - far + 1;
}

/// The fraction of a pixel that is inside the mask's rectangle. The renderers have copies of this arithmetic,
/// in render/cpu/effects-inl.h and render/gles/programs.cpp.
double fraction_inside(const Mask& mask, Point from_centre, Point per_pixel) {
    // The offset from the centre of the nearest corner's arc. Positive is outwards.
    const Point q{std::abs(from_centre.x) - mask.rect.width / 2 + mask.radius,
                  std::abs(from_centre.y) - mask.rect.height / 2 + mask.radius};
    const bool is_at_corner = q.x > 0 && q.y > 0;
    const double distance = (is_at_corner ? length(q.x, q.y) : std::max(q.x, q.y)) - mask.radius;
    if (mask.kind == Mask::Kind::falloff) {
        const double t = std::clamp(0.5 - distance / (2 * mask.reach), 0.0, 1.0);
        return t * t * (3 - 2 * t);
    }
    double pixels = std::max((q.x - mask.radius) / per_pixel.x, (q.y - mask.radius) / per_pixel.y);
    if (is_at_corner) {
        const Affine& m = mask.to_local;
        const Point normal{std::copysign(q.x, from_centre.x), std::copysign(q.y, from_centre.y)};
        const double slope = length(m.a * normal.x + m.b * normal.y, m.c * normal.x + m.d * normal.y);
        pixels = slope > 0 ? std::max(pixels, distance * length(q.x, q.y) / slope) : pixels;
    }
    return std::clamp(0.5 - pixels, 0.0, 1.0);
}

}  // namespace

MaskEdge::MaskEdge(const Mask& mask)
    : from_centre_(
          Affine::translation(-mask.rect.x - mask.rect.width / 2, -mask.rect.y - mask.rect.height / 2) *
          mask.to_local * Affine::translation(0.5, 0.5)),
      half_size_(mask.rect.width / 2, mask.rect.height / 2),
      radius_(mask.radius),
      per_pixel_(length(mask.to_local.a, mask.to_local.c), length(mask.to_local.b, mask.to_local.d)),
      half_width_(mask.kind == Mask::Kind::falloff ? mask.reach : length(per_pixel_.x, per_pixel_.y) / 2),
      columns_per_unit_(finite_inverse(mask.to_local.a), finite_inverse(mask.to_local.b)),
      columns_per_length_(finite_inverse(length(mask.to_local.a, mask.to_local.b))) {}

/// Cuts the row with the rectangle grown by `distance`. An end that lies in a corner then moves to the arc.
Span MaskEdge::within(double distance, std::int32_t y) const {
    const Point half{half_size_.x + distance, half_size_.y + distance};
    const Point start = from_centre(0, y);
    const Point middle{-start.x * columns_per_unit_.x, -start.y * columns_per_unit_.y};
    const Point reach{half.x * std::abs(columns_per_unit_.x), half.y * std::abs(columns_per_unit_.y)};
    const double left = std::max(middle.x - reach.x, middle.y - reach.y);
    const double right = std::min(middle.x + reach.x, middle.y + reach.y);
    if (left >= right) {
        return {};
    }
    const double radius = std::max(radius_ + distance, 0.0);
    const Point step{from_centre_.a, from_centre_.b};
    const auto onto_arc = [&](double x, double outwards) {
        const Point at{start.x + x * step.x, start.y + x * step.y};
        const Point q{std::abs(at.x) - half.x + radius, std::abs(at.y) - half.y + radius};
        if (q.x <= 0 || q.y <= 0) {
            return x;
        }
        const Point from_arc{std::copysign(q.x, at.x), std::copysign(q.y, at.y)};
        const double along = (from_arc.x * step.x + from_arc.y * step.y) * columns_per_length_;
        const double across = (from_arc.x * step.y - from_arc.y * step.x) * columns_per_length_;
        const double half_chord = std::sqrt(std::max(radius * radius - across * across, 0.0));
        return x + (outwards * half_chord - along) * columns_per_length_;
    };
    const double begin = onto_arc(left, -1);
    const double end = onto_arc(right, 1);
    // A row that misses an arc by its whole length has both ends at the same place, apart from rounding.
    constexpr double min_length = 1e-6;
    return end - begin > min_length ? Span{column_after(begin), column_after(end)} : Span{};
}

Region Mask::interior(Rect within) const {
    const auto to_output = to_local.inverse();
    if (!to_output || !to_local.keeps_axes()) {
        return {};
    }
    const auto pixels = [&](double inset_x, double inset_y) {
        const RectF box = box_around(to_output->snapped().corners(
            {rect.x + inset_x, rect.y + inset_y, rect.width - 2 * inset_x, rect.height - 2 * inset_y}));
        const auto x = [within](double at) {
            return static_cast<std::int32_t>(std::clamp<double>(at, within.x, within.right()));
        };
        const auto y = [within](double at) {
            return static_cast<std::int32_t>(std::clamp<double>(at, within.y, within.bottom()));
        };
        return rect_between(x(std::ceil(box.x)), y(std::ceil(box.y)), x(std::floor(box.x + box.width)),
                            y(std::floor(box.y + box.height)));
    };
    return Region(pixels(radius, 0)) | pixels(0, radius);
}

void Mask::apply(std::span<float> row, std::int32_t x, std::int32_t y) const {
    const MaskEdge edge(*this);
    const Span inner = edge.inner(y);
    const Span outer = edge.outer(y);
    const std::int32_t end = x + static_cast<std::int32_t>(row.size());
    const std::int32_t inner_begin = std::clamp(inner.begin, x, end);
    const std::int32_t inner_end = std::clamp(inner.end, inner_begin, end);
    for (const Span side : {Span{x, inner_begin}, Span{inner_end, end}}) {
        for (std::int32_t at = side.begin; at < side.end; ++at) {
            const double inside = at >= outer.begin && at < outer.end
                                      ? fraction_inside(*this, edge.from_centre(at, y), edge.per_pixel())
                                      : 0;
            row[at - x] *= static_cast<float>(kind == Kind::cutout ? 1 - inside : inside);
        }
    }
    if (kind == Kind::cutout) {
        std::ranges::fill(row.subspan(inner_begin - x, inner_end - inner_begin), 0);
    }
}

}  // namespace surface::compositor
