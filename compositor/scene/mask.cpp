#include "compositor/scene/mask.h"

#include <algorithm>
#include <cmath>

#include "compositor/scene/shape.h"

namespace surface::compositor {
namespace {

double length(double x, double y) {
    return std::sqrt(x * x + y * y);
}

class Evaluator {
public:
    explicit Evaluator(const Mask& mask)
        : mask_(mask),
          per_pixel_(length(mask.to_local.a, mask.to_local.c), length(mask.to_local.b, mask.to_local.d)),
          deep_(mask.kind == Mask::Kind::falloff ? mask.reach : length(per_pixel_.x, per_pixel_.y) / 2) {}

    /// Returns the fraction of the pixel that is inside, or nothing if the pixel is far enough inside to be
    /// fully covered. The fully covered pixels form a convex set.
    [[nodiscard]] std::optional<double> inside(std::int32_t x, std::int32_t y) const {
        const RectF& rect = mask_.rect;
        const Point local = mask_.to_local({x + 0.5, y + 0.5});
        const Point from_centre{local.x - (rect.x + rect.width / 2), local.y - (rect.y + rect.height / 2)};
        // The offset from the centre of the nearest corner's arc. Positive is outwards.
        const Point q{std::abs(from_centre.x) - rect.width / 2 + mask_.radius,
                      std::abs(from_centre.y) - rect.height / 2 + mask_.radius};
        const bool is_at_corner = q.x > 0 && q.y > 0;
        const double distance = (is_at_corner ? length(q.x, q.y) : std::max(q.x, q.y)) - mask_.radius;
        if (distance <= -deep_) {
            return std::nullopt;
        }
        if (mask_.kind == Mask::Kind::falloff) {
            const double t = std::max(0.5 - distance / (2 * mask_.reach), 0.0);
            return t * t * (3 - 2 * t);
        }
        double pixels = std::max((q.x - mask_.radius) / per_pixel_.x, (q.y - mask_.radius) / per_pixel_.y);
        if (is_at_corner) {
            const Affine& m = mask_.to_local;
            const Point normal{std::copysign(q.x, from_centre.x), std::copysign(q.y, from_centre.y)};
            const double slope = length(m.a * normal.x + m.b * normal.y, m.c * normal.x + m.d * normal.y);
            pixels = slope > 0 ? std::max(pixels, distance * length(q.x, q.y) / slope) : pixels;
        }
        return std::clamp(0.5 - pixels, 0.0, 1.0);
    }

private:
    const Mask& mask_;
    Point per_pixel_;  ///< The largest change of each local coordinate per output pixel.
    double deep_;
};

}  // namespace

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

/// Works inwards from both ends, so that a wide row costs only its edges.
void Mask::apply(std::span<float> row, std::int32_t x, std::int32_t y) const {
    const Evaluator evaluator(*this);
    const auto fade = [&](std::size_t i) {
        const auto inside = evaluator.inside(x + static_cast<std::int32_t>(i), y);
        if (inside) {
            row[i] *= static_cast<float>(kind == Kind::cutout ? 1 - *inside : *inside);
        }
        return inside.has_value();
    };
    std::size_t begin = 0;
    std::size_t end = row.size();
    while (begin < end && fade(begin)) {
        ++begin;
    }
    while (begin < end && fade(end - 1)) {
        --end;
    }
    if (kind == Kind::cutout) {
        std::ranges::fill(row.subspan(begin, end - begin), 0);
    }
}

}  // namespace surface::compositor
