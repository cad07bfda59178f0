// A speedometer that redraws only what moves. lock(dirty) keeps the rest of the previous frame, and the
// compositor redraws only that rectangle.

#include <algorithm>
#include <vector>

#include "libclient/examples/stage.h"

namespace example {
namespace {

constexpr surface::Size dial_size{440, 440};
constexpr Point centre{220, 220};
constexpr double track_radius = 192;
constexpr double marker_radius = 26;
constexpr int top_speed = 160;
constexpr surface::Rect digits{120, 150, 200, 100};

double angle_of(double speed) {
    return 135 + 270 * speed / top_speed;
}

Point on_dial(double speed, double radius) {
    const auto turn = surface::Matrix::rotation(angle_of(speed));
    return {centre.x + radius * turn.a, centre.y + radius * turn.b};
}

void draw_scale(Canvas& canvas) {
    canvas.panel(dial_size, centre.x - 0.5);
    canvas.arc(centre, track_radius, angle_of(0), angle_of(top_speed)).color(rgb(0xffffff, 0.1)).stroke(12);
    for (int mark = 0; mark <= top_speed; mark += 4) {
        const bool numbered = mark % 20 == 0;
        canvas.line({on_dial(mark, 175), on_dial(mark, numbered ? 163 : 169)})
            .color(rgb(0xdfe5ff, numbered ? 0.9 : 0.35))
            .stroke(numbered ? 2.5 : 1.5);
        if (numbered) {
            const Point at = on_dial(mark, 140);
            canvas.color(muted).text(std::to_string(mark), {at.x, at.y + 6}, {17, 500, 0.5});
        }
    }
    canvas.color(muted).text("km/h", {centre.x, 274}, {20, 500, 0.5});

    const Rgba charge = rgb(0x5cf0b0);
    canvas.box({165, 384, 110, 6}, 3).color(rgb(0xffffff, 0.14)).fill();
    canvas.box({165, 384, 84, 6}, 3).color(charge).fill();
    canvas.line({{174, 350}, {164, 363}, {171, 363}, {169, 372}, {179, 359}, {172, 359}}).fill();
    canvas.color(bright).text("312 km", {275, 369}, {22, 600, 1});
}

void draw_reading(Canvas& canvas, double speed) {
    canvas.arc(centre, track_radius, angle_of(0), angle_of(speed))
        .gradient({60, 360}, {220, 20}, {rgb(0x7a5cff), rgb(0x2f8cff), accent})
        .stroke(12);
    const Point marker = on_dial(speed, track_radius);
    canvas.arc(marker, marker_radius).glow(marker, marker_radius, accent).fill();
    canvas.arc(marker, 9).color(bright).fill();
    canvas.text(std::to_string(std::lround(speed)), {centre.x, 240}, {112, 600, 0.5});
}

/// Returns the bounding box of the pixels that differ between two speeds.
surface::Rect damage_between(double before, double after) {
    std::vector<Point> corners;
    // Cover the marker at both speeds and the arc between them, in steps shorter than the marker's radius.
    const int steps = 1 + static_cast<int>(std::abs(after - before));
    for (int step = 0; step <= steps; ++step) {
        const Point at = on_dial(std::lerp(before, after, 1.0 * step / steps), track_radius);
        corners.emplace_back(at.x - marker_radius - 1, at.y - marker_radius - 1);
        corners.emplace_back(at.x + marker_radius + 1, at.y + marker_radius + 1);
    }
    if (std::lround(before) != std::lround(after)) {
        corners.emplace_back(digits.x, digits.y);
        corners.emplace_back(digits.right(), digits.bottom());
    }
    const auto [left, right] = std::ranges::minmax(corners, {}, &Point::x);
    const auto [top, bottom] = std::ranges::minmax(corners, {}, &Point::y);
    const auto x = static_cast<int>(left.x);
    const auto y = static_cast<int>(top.y);
    return {x, y, static_cast<int>(right.x) - x, static_cast<int>(bottom.y) - y};
}

void cluster() {
    Stage stage("cluster", 1);
    const auto& dial = stage.add(stage.root(), {.name = "speedometer", .size = dial_size}, {40, 420});

    double shown_speed = 0;
    stage.run([&](double seconds) {
        const double speed = 66 + 14 * std::sin(seconds * 0.45) + 3 * std::sin(seconds * 1.3);
        const auto draw = [&](Canvas& canvas) {
            draw_scale(canvas);
            draw_reading(canvas, speed);
        };
        paint(dial, draw, damage_between(shown_speed, speed));
        shown_speed = speed;
    });
}

}  // namespace
}  // namespace example

int main() try { example::cluster(); } catch (const surface::Failure& failure) {
    return example::report("cluster", failure);
}
