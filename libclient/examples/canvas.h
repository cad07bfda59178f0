#pragma once

#include <cairo.h>

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>

#include <surface/geometry.h>

namespace example {

using surface::Point;
using surface::RectF;

/// Each channel is from 0 to 1, and not premultiplied.
struct Ink {
    double r = 0;
    double g = 0;
    double b = 0;
    double a = 1;
};

constexpr Ink rgb(std::uint32_t hex, double alpha = 1) {
    return {(hex >> 16U) / 255.0, (hex >> 8U & 255U) / 255.0, (hex & 255U) / 255.0, alpha};
}

/// `from` at 0, `to` at 1.
Ink mix(Ink from, Ink to, double amount);

// What the three programs have in common.
inline constexpr Ink bright = rgb(0xf4f6ff);
inline constexpr Ink muted = rgb(0xa6aed0);
inline constexpr Ink accent = rgb(0x4de3ff);
inline constexpr Ink glass = rgb(0x0a0d20, 0.84);
inline constexpr Ink glass_edge = rgb(0xc8d2ff, 0.2);

struct Font {
    double size = 18;  ///< In pixels.
    int weight = 500;
    double anchor = 0;  ///< Text starts at its point at 0, is centred on it at 0.5, and ends there at 1.
};

/// Cairo and Pango on ARGB8888 pixels. Make a path, choose an ink, then fill or stroke; calls chain.
class Canvas {
public:
    /// Clears `dirty`, and draws nowhere else.
    Canvas(std::uint8_t* pixels, std::int32_t stride, surface::Size size, surface::Rect dirty);
    Canvas(const Canvas&) = delete;
    Canvas& operator=(const Canvas&) = delete;
    ~Canvas();

    Canvas& line(std::span<const Point> points);
    Canvas& line(std::initializer_list<Point> points) { return line({points.begin(), points.end()}); }
    Canvas& box(RectF rect, double corner_radius = 0);
    /// Degrees count clockwise from three o'clock.
    Canvas& arc(Point centre, double radius, double from = 0, double to = 360);

    Canvas& ink(Ink ink);
    /// The inks are evenly spaced.
    Canvas& gradient(Point from, Point to, std::initializer_list<Ink> inks);
    /// Fades to nothing at `radius`.
    Canvas& glow(Point centre, double radius, Ink ink);

    void fill();
    void stroke(double width);
    /// Keeps all later drawing inside the path.
    void clip();
    /// `at` is on the baseline. Returns the width.
    double text(const std::string& text, Point at, Font font);

    /// A translucent card with a fine edge.
    void panel(surface::Size size, double corner_radius);

private:
    Canvas& use(cairo_pattern_t* owned);

    cairo_t* cairo_;
};

}  // namespace example
