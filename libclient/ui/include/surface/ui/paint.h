#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include <surface/api.h>
#include <surface/geometry.h>

namespace surface::ui {

/// How a shape's colour is combined with the destination. No mode changes pixels outside the shape.
enum class BlendMode : std::uint8_t {
    over,
    clear,
    source,
    destination_over,
    destination_out,
    source_atop,
    exclusive_or,
    plus,
    multiply,
    screen,
};

enum class LineCap : std::uint8_t { butt, round, square };
enum class LineJoin : std::uint8_t { miter, round, bevel };

struct GradientStop {
    double offset = 0;  ///< From 0 to 1, in ascending order.
    Color color{};

    bool operator==(const GradientStop&) const = default;
};

/// Colours are interpolated before premultiplication. The first and last colours extend beyond the ends.
struct Gradient {
    Point from;
    Point to;
    std::vector<GradientStop> stops;
    /// A radial gradient has its centre at `from`, and reaches offset 1 at the distance of `to`.
    bool radial = false;
};

struct Paint {
    Color color{};
    std::optional<Gradient> gradient{};  ///< If set, it is used instead of `color`.
    double alpha = 1;
    BlendMode blend = BlendMode::over;
    /// The stroke width, or 0 to fill the shape. Text and images ignore it.
    double stroke = 0;
    LineCap cap = LineCap::butt;
    LineJoin join = LineJoin::miter;
};

/// A sequence of lines and curves. Without an initial move_to(), the path starts at the first point given.
class SURFACE_API Path {
public:
    struct Segment {
        enum class Verb : std::uint8_t { move, line, cubic, close };
        Verb verb = Verb::move;
        /// A cubic's two control points and its end point. The other verbs repeat the end point three times.
        std::array<Point, 3> points{};

        bool operator==(const Segment&) const = default;
    };

    Path& move_to(Point point);
    Path& line_to(Point point);
    Path& quad_to(Point control, Point end);
    Path& cubic_to(Point first_control, Point second_control, Point end);
    /// Adds a line to the start of the arc, and then the arc. Angles are clockwise from the x axis. The sweep
    /// is clamped to 360 degrees.
    Path& arc(Point center, double radius, double start_degrees, double sweep_degrees);
    Path& close();

    std::vector<Segment> segments;
    /// Selects the even-odd fill rule instead of the nonzero winding rule.
    bool even_odd = false;
};

}  // namespace surface::ui
