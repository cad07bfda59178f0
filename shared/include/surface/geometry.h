#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace surface {

/// x grows to the right and y downwards. Pixel (0, 0) is the square from (0, 0) to (1, 1).
struct Point {
    double x = 0;
    double y = 0;

    constexpr Point() = default;
    /// Takes any mix of integers and floating-point numbers.
    template <class X, class Y>
    constexpr Point(X at_x, Y at_y) : x(static_cast<double>(at_x)), y(static_cast<double>(at_y)) {}
    bool operator==(const Point&) const = default;
};

struct Size {
    std::int32_t width = 0;
    std::int32_t height = 0;

    [[nodiscard]] constexpr bool empty() const { return width <= 0 || height <= 0; }
    bool operator==(const Size&) const = default;
};

/// A rectangle of whole pixels.
struct Rect {
    std::int32_t x = 0;
    std::int32_t y = 0;
    std::int32_t width = 0;
    std::int32_t height = 0;

    [[nodiscard]] constexpr std::int32_t right() const { return x + width; }
    [[nodiscard]] constexpr std::int32_t bottom() const { return y + height; }
    [[nodiscard]] constexpr Size size() const { return {width, height}; }
    [[nodiscard]] constexpr bool empty() const { return width <= 0 || height <= 0; }
    bool operator==(const Rect&) const = default;
};

/// A rectangle whose edges may fall between pixels.
struct RectF {
    double x = 0;
    double y = 0;
    double width = 0;
    double height = 0;

    constexpr RectF() = default;
    constexpr RectF(Rect rect) : x(rect.x), y(rect.y), width(rect.width), height(rect.height) {}
    /// Takes any mix of integers and floating-point numbers.
    template <class X, class Y, class W, class H>
    constexpr RectF(X left, Y top, W w, H h)
        : x(static_cast<double>(left)),
          y(static_cast<double>(top)),
          width(static_cast<double>(w)),
          height(static_cast<double>(h)) {}
    bool operator==(const RectF&) const = default;
};

/// x' = a·x + c·y, y' = b·x + d·y.
struct Matrix {
    double a = 1;
    double b = 0;
    double c = 0;
    double d = 1;

    static constexpr Matrix scale(double x, double y) { return {x, 0, 0, y}; }
    /// Positive angles rotate clockwise on the screen.
    static Matrix rotation(double degrees) {
        const double radians = degrees * std::numbers::pi / 180;
        return {std::cos(radians), std::sin(radians), -std::sin(radians), std::cos(radians)};
    }
    bool operator==(const Matrix&) const = default;
};

/// `right` is applied first.
constexpr Matrix operator*(const Matrix& left, const Matrix& right) {
    return {left.a * right.a + left.c * right.b, left.b * right.a + left.d * right.b,
            left.a * right.c + left.c * right.d, left.b * right.c + left.d * right.d};
}

/// The eight combinations of flips and quarter turns. Rotations are clockwise, and apply after the flip.
enum class Transform : std::uint8_t {
    normal = 0,
    flip_h = 1,
    flip_v = 2,
    rotate_180 = 3,
    rotate_90 = 4,
    flip_h_90 = 5,
    flip_v_90 = 6,
    rotate_270 = 7,
};

/// How a frame is fitted to a layer of a different size.
enum class ScalingMode : std::uint8_t {
    freeze = 0,           ///< Drop the frame, and keep showing the previous frame at its own size.
    scale_to_window = 1,  ///< Stretch the frame to the layer's size.
    scale_crop = 2,       ///< Fill the layer, keep the aspect ratio, and crop both sides equally.
    no_scale_crop = 3,    ///< Show the frame unscaled from the top left, cropped to the layer.
};

/// Encoded (sRGB) values. Unlike a buffer's pixels, they are not premultiplied.
struct Color {
    std::uint8_t r = 0;
    std::uint8_t g = 0;
    std::uint8_t b = 0;
    std::uint8_t a = 255;

    bool operator==(const Color&) const = default;
};

/// A 3×4 matrix that maps (red, green, blue, 1) to the new red, green and blue. Colours run from 0 to 1, are
/// not premultiplied, and are clamped afterwards.
struct ColorMatrix {
    std::array<double, 12> rows{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};

    bool operator==(const ColorMatrix&) const = default;
};

}  // namespace surface
