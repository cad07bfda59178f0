#include "compositor/scene/shape.h"

#include <cmath>
#include <limits>

namespace surface::compositor {
namespace {

/// Larger than any display, but small enough for widths to fit in 32 bits.
constexpr double max_coordinate = 1 << 24;

/// The first pixel whose centre is at or after `edge`.
std::int32_t first_pixel(double edge) {
    return static_cast<std::int32_t>(std::ceil(std::clamp(edge, -max_coordinate, max_coordinate) - 0.5));
}

/// One step of Sutherland and Hodgman's clipping: keeps what lies on one side of the line through two points.
std::vector<Point> cut(const std::vector<Point>& polygon, Point from, Point to, double side) {
    const auto inside = [&](Point p) {
        return side * ((to.x - from.x) * (p.y - from.y) - (to.y - from.y) * (p.x - from.x));
    };
    std::vector<Point> kept;
    for (std::size_t i = 0; i < polygon.size(); ++i) {
        const Point here = polygon[i];
        const Point next = polygon[(i + 1) % polygon.size()];
        const double here_in = inside(here);
        const double next_in = inside(next);
        if (here_in >= 0) {
            kept.push_back(here);
        }
        if ((here_in > 0 && next_in < 0) || (here_in < 0 && next_in > 0)) {
            const double t = here_in / (here_in - next_in);
            kept.emplace_back(std::lerp(here.x, next.x, t), std::lerp(here.y, next.y, t));
        }
    }
    return kept;
}

}  // namespace

RectF box_around(std::span<const Point> points) {
    const auto [left, right] = std::ranges::minmax(points, {}, &Point::x);
    const auto [top, bottom] = std::ranges::minmax(points, {}, &Point::y);
    return {left.x, top.y, right.x - left.x, bottom.y - top.y};
}

Shape::Shape(std::vector<Point> corners) : box_(box_around(corners)), corners_(std::move(corners)) {}

Shape Shape::everything() {
    return Shape(RectF{-max_coordinate, -max_coordinate, 2 * max_coordinate, 2 * max_coordinate});
}

Shape Shape::clipped(const RectF& rect, const Affine& map) const {
    const std::array<Point, 4> clip = map.corners(rect);
    const RectF around = box_around(clip);
    const double left = std::max(box_.x, around.x);
    const double top = std::max(box_.y, around.y);
    const RectF common{left, top, std::min(box_.x + box_.width, around.x + around.width) - left,
                       std::min(box_.y + box_.height, around.y + around.height) - top};
    if (rect.width <= 0 || rect.height <= 0 || common.width <= 0 || common.height <= 0) {
        return {};
    }
    if (is_rect() && map.keeps_axes()) {
        return Shape(common);
    }
    std::vector<Point> polygon = corners_;
    if (is_rect()) {
        // Starting from the common box keeps the huge coordinates of everything() out of the arithmetic.
        const auto start = Affine{}.corners(common);
        polygon.assign(start.begin(), start.end());
    }
    const double side = map.determinant() > 0 ? 1 : -1;
    for (std::size_t i = 0; i < clip.size(); ++i) {
        polygon = cut(polygon, clip[i], clip[(i + 1) % clip.size()], side);
    }
    return polygon.size() < 3 ? Shape() : Shape(std::move(polygon));
}

Shape Shape::clipped(const Shape& other) const {
    if (is_rect() || other.is_rect()) {
        return other.is_rect() ? clipped(other.box_, {}) : other.clipped(box_, {});
    }
    const std::vector<Point>& clip = other.corners_;
    double twice_the_area = 0;
    for (Point previous = clip.back(); const Point corner : clip) {
        twice_the_area += previous.x * corner.y - corner.x * previous.y;
        previous = corner;
    }
    std::vector<Point> polygon = corners_;
    for (std::size_t i = 0; i < clip.size(); ++i) {
        polygon = cut(polygon, clip[i], clip[(i + 1) % clip.size()], twice_the_area > 0 ? 1 : -1);
    }
    return polygon.size() < 3 ? Shape() : Shape(std::move(polygon));
}

Shape Shape::turned(const Affine& map) const {
    if (is_rect()) {
        return map.keeps_axes() ? Shape(box_around(map.corners(box_))) : everything().clipped(box_, map);
    }
    std::vector<Point> corners = corners_;
    std::ranges::transform(corners, corners.begin(), map);
    return Shape(std::move(corners));
}

Rect Shape::bounds() const {
    return rect_between(first_pixel(box_.x), first_pixel(box_.y), first_pixel(box_.x + box_.width),
                        first_pixel(box_.y + box_.height));
}

Span Shape::row(std::int32_t y) const {
    const Rect box = bounds();
    if (y < box.y || y >= box.bottom()) {
        return {};
    }
    if (is_rect()) {
        return {box.x, box.right()};
    }
    const double centre = y + 0.5;
    double left = std::numeric_limits<double>::infinity();
    double right = -left;
    Point previous = corners_.back();
    for (const Point& corner : corners_) {
        if ((previous.y <= centre) != (corner.y <= centre)) {
            const double x =
                previous.x + (centre - previous.y) / (corner.y - previous.y) * (corner.x - previous.x);
            left = std::min(left, x);
            right = std::max(right, x);
        }
        previous = corner;
    }
    const Span span{std::max(first_pixel(left), box.x), std::min(first_pixel(right), box.right())};
    return span.empty() ? Span{} : span;
}

}  // namespace surface::compositor
