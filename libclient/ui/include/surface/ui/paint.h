#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include <surface/api.h>
#include <surface/geometry.h>

namespace surface::ui {

/// How a shape's colour meets what is there. Nothing changes outside the shape.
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
    double offset = 0;  ///< From 0 to 1, and not below the one before.
    Color color{};

    bool operator==(const GradientStop&) const = default;
};

/// Colours are mixed before they are multiplied by alpha. The first and the last go on beyond the ends.
struct Gradient {
    Point from;
    Point to;
    std::vector<GradientStop> stops;
    /// In circles about `from`, of which the last passes through `to`.
    bool radial = false;
};

struct Paint {
    Color color{};
    std::optional<Gradient> gradient{};  ///< Instead of the colour.
    double alpha = 1;
    BlendMode blend = BlendMode::over;
    /// Above 0, the outline is drawn with a pen of this width, and not filled. Text and images ignore it.
    double stroke = 0;
    LineCap cap = LineCap::butt;
    LineJoin join = LineJoin::miter;
};

/// Lines and curves. One that does not begin with move_to() begins at its first point.
class SURFACE_API Path {
public:
    struct Segment {
        enum class Verb : std::uint8_t { move, line, cubic, close };
        Verb verb = Verb::move;
        std::array<Point, 3> points{};  ///< A cubic's controls, and the end. The others have the end thrice.

        bool operator==(const Segment&) const = default;
    };

    Path& move_to(Point point);
    Path& line_to(Point point);
    Path& quad_to(Point control, Point end);
    Path& cubic_to(Point first_control, Point second_control, Point end);
    /// A line to the arc's start, and the arc. Degrees count clockwise from the x axis; it sweeps at most
    /// 360.
    Path& arc(Point center, double radius, double start_degrees, double sweep_degrees);
    Path& close();

    std::vector<Segment> segments;
    /// A point is inside if a ray from it crosses the outline an odd number of times; otherwise, if the
    /// outline winds about it.
    bool even_odd = false;
};

}  // namespace surface::ui
