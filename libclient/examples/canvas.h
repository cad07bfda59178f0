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

/// A colour. Each channel is from 0 to 1, and is not premultiplied.
struct Rgba {
    double r = 0;
    double g = 0;
    double b = 0;
    double a = 1;
};

constexpr Rgba rgb(std::uint32_t hex, double alpha = 1) {
    return {(hex >> 16U) / 255.0, (hex >> 8U & 255U) / 255.0, (hex & 255U) / 255.0, alpha};
}

/// Interpolates between two colours: `amount` 0 gives `from`, and 1 gives `to`.
Rgba mix(Rgba from, Rgba to, double amount);

// The colours that navigation, cluster and media share.
inline constexpr Rgba bright = rgb(0xf4f6ff);
inline constexpr Rgba muted = rgb(0xa6aed0);
inline constexpr Rgba accent = rgb(0x4de3ff);
inline constexpr Rgba glass = rgb(0x0a0d20, 0.84);
inline constexpr Rgba glass_edge = rgb(0xc8d2ff, 0.2);

struct Font {
    double size = 18;  ///< In pixels.
    int weight = 500;
    double anchor = 0;  ///< The horizontal alignment: 0 is left, 0.5 is centred, and 1 is right.
};

/// Draws into ARGB8888 pixels with Cairo and Pango. Make a path, choose a colour, and then fill or stroke.
class Canvas {
public:
    /// Clears `dirty`, and clips all drawing to it.
    Canvas(std::uint8_t* pixels, std::int32_t stride, surface::Size size, surface::Rect dirty);
    Canvas(const Canvas&) = delete;
    Canvas& operator=(const Canvas&) = delete;
    ~Canvas();

    Canvas& line(std::span<const Point> points);
    Canvas& line(std::initializer_list<Point> points) { return line({points.begin(), points.end()}); }
    Canvas& box(RectF rect, double corner_radius = 0);
    /// Angles are in degrees, clockwise from three o'clock.
    Canvas& arc(Point centre, double radius, double from = 0, double to = 360);

    Canvas& color(Rgba color);
    /// A linear gradient, with evenly spaced colours.
    Canvas& gradient(Point from, Point to, std::initializer_list<Rgba> colors);
    /// A radial gradient that becomes transparent at `radius`.
    Canvas& glow(Point centre, double radius, Rgba color);

    void fill();
    void stroke(double width);
    /// Keeps all later drawing inside the path.
    void clip();
    /// `at` is on the baseline. Returns the width.
    double text(const std::string& text, Point at, Font font);

    /// Draws a translucent card with a thin outline.
    void panel(surface::Size size, double corner_radius);

private:
    Canvas& use(cairo_pattern_t* owned);

    cairo_t* cairo_;
};

}  // namespace example
