#include "libclient/ui/draw/shape.h"

#include <numbers>

#include "libclient/ui/draw/glyphs.h"
#include "shared/overloaded.h"

namespace surface::ui {

using Verb = Path::Segment::Verb;

Path& Path::move_to(Point point) {
    segments.push_back({Verb::move, {point, point, point}});
    return *this;
}

Path& Path::line_to(Point point) {
    segments.push_back({segments.empty() ? Verb::move : Verb::line, {point, point, point}});
    return *this;
}

Path& Path::quad_to(Point control, Point end) {
    const Point start = segments.empty() ? control : segments.back().points.back();
    const auto towards_control = [&](Point from) {
        return Point{(from.x + 2 * control.x) / 3, (from.y + 2 * control.y) / 3};
    };
    return cubic_to(towards_control(start), towards_control(end), end);
}

Path& Path::cubic_to(Point first_control, Point second_control, Point end) {
    if (segments.empty()) {
        move_to(first_control);
    }
    segments.push_back({Verb::cubic, {first_control, second_control, end}});
    return *this;
}

Path& Path::arc(Point center, double radius, double start_degrees, double sweep_degrees) {
    constexpr double radians = std::numbers::pi / 180;
    const double sweep = std::clamp(sweep_degrees, -360.0, 360.0);
    // A NaN sweep produces one segment of NaN points, which the canvas later reports as an error.
    const int pieces = std::isnan(sweep) ? 1 : static_cast<int>(std::ceil(std::abs(sweep) / 45));
    const double step = sweep * radians / std::max(pieces, 1);
    const double handle = 4 * std::tan(step / 4) / 3;
    const auto at = [&](double angle, double along_tangent) {
        return Point{center.x + radius * (std::cos(angle) - along_tangent * std::sin(angle)),
                     center.y + radius * (std::sin(angle) + along_tangent * std::cos(angle))};
    };
    double angle = start_degrees * radians;
    line_to(at(angle, 0));
    for (int i = 0; i < pieces; ++i, angle += step) {
        cubic_to(at(angle, handle), at(angle + step, -handle), at(angle + step, 0));
    }
    return *this;
}

Path& Path::close() {
    const auto start = std::ranges::find(segments.rbegin(), segments.rend(), Verb::move, &Segment::verb);
    if (start != segments.rend()) {
        segments.push_back({Verb::close, start->points});
    }
    return *this;
}

namespace inner {

bool RoundRect::contains(Point point) const {
    const Box core = box.grown(-radius);
    return std::hypot(std::max({core.left - point.x, point.x - core.right, 0.0}),
                      std::max({core.top - point.y, point.y - core.bottom, 0.0})) <= radius;
}

Outline::Outline(Path from) : path(std::move(from)), hash(path.even_odd ? 1 : 0) {
    for (const Path::Segment& segment : path.segments) {
        for (const Point& p : segment.points) {
            bounds = &p == path.segments.front().points.data()
                         ? Box{p.x, p.y, p.x, p.y}
                         : Box{std::min(bounds.left, p.x), std::min(bounds.top, p.y),
                               std::max(bounds.right, p.x), std::max(bounds.bottom, p.y)};
            hash = (hash * 31 + std::hash<double>()(p.x)) * 31 + std::hash<double>()(p.y);
        }
    }
}

std::shared_ptr<const Outline> Outline::of(const RoundRect& rect) {
    Path path;
    double angle = 180;
    for (const Point corner : rect.box.grown(-rect.radius).corners()) {
        if (rect.radius > 0) {
            path.arc(corner, rect.radius, angle, 90);
        } else {
            path.line_to(corner);
        }
        angle += 90;
    }
    return std::make_shared<Outline>(std::move(path.close()));
}

Box Shape::bounds() const {
    const double corner = pen.join == LineJoin::miter ? Pen::miter_limit : std::numbers::sqrt2;
    return std::visit(Overloaded{
                          [&](const RoundRect& rect) { return rect.box.grown(pen.width / 2); },
                          [&](const std::shared_ptr<const Outline>& outline) {
                              return outline->bounds.grown(corner * pen.width / 2);
                          },
                          [](const std::shared_ptr<const Glyphs>& glyphs) { return glyphs->bounds; },
                      },
                      form);
}

}  // namespace inner
}  // namespace surface::ui
