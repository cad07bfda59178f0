#pragma once

#include <cmath>
#include <optional>
#include <string>

#include "shared/geometry.h"

namespace surface::compositor {

/// The geometry of one display, as layers see it.
struct Viewport {
    /// The display that this display repeats. `position` is then that display's, and `scale` makes it fit.
    struct Mirror {
        std::string source;
        Size size;  ///< The source's logical size.

        bool operator==(const Mirror&) const = default;
    };

    Size pixel_size;  ///< Upright: the sides are those of the display's coordinates, not of its mode.
    /// Maps display coordinates to output buffer coordinates.
    Transform rotation = Transform::normal;
    Point position;  ///< In the global space that all displays share. Always integers.
    std::string name;
    double scale = 1;  ///< Pixels for each unit of the display's coordinates.
    std::optional<Mirror> mirror{};

    /// The logical size, in the display's coordinates: the smallest whose rounded pixels fill the display.
    [[nodiscard]] Size size() const {
        const auto side = [this](std::int32_t pixels) {
            return static_cast<std::int32_t>(std::ceil((pixels - 0.5) / scale));
        };
        return mirror ? mirror->size : Size{side(pixel_size.width), side(pixel_size.height)};
    }
    [[nodiscard]] Rect area() const {
        return {static_cast<std::int32_t>(position.x), static_cast<std::int32_t>(position.y), size().width,
                size().height};
    }
    /// The value of the `display` property that puts a layer on this display.
    [[nodiscard]] const std::string& shown_name() const { return mirror ? mirror->source : name; }
    /// Maps display coordinates to upright pixels. A mirror centres its picture.
    [[nodiscard]] Affine to_pixels() const {
        const auto margin = [this](std::int32_t Size::* side) {
            return mirror ? std::round((pixel_size.*side - mirror->size.*side * scale) / 2) : 0;
        };
        return {scale, 0, 0, scale, margin(&Size::width), margin(&Size::height)};
    }
    /// Exactly the area of the display's pixels, in the display's coordinates.
    [[nodiscard]] RectF pixel_area() const {
        const Affine map = to_pixels();
        return {-map.tx / scale, -map.ty / scale, pixel_size.width / scale, pixel_size.height / scale};
    }
    bool operator==(const Viewport&) const = default;
};

}  // namespace surface::compositor
