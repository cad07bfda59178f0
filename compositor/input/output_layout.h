#pragma once

#include <optional>
#include <string>

#include "compositor/core/outputs.h"
#include "compositor/input/receivers.h"

namespace surface::compositor {

/// A point of one display, in that display's coordinates.
struct OutputPoint {
    std::string display;
    Point point;

    bool operator==(const OutputPoint&) const = default;
};

/// Where input lands, in the scene as it is now.
class OutputLayout {
public:
    OutputLayout(const Scene& scene, const Outputs& outputs) : scene_(scene), outputs_(outputs) {}

    /// The point of a display that is nearest to one of the space that they share. Where displays
    /// overlap, the `preferred` one wins.
    [[nodiscard]] OutputPoint nearest(Point shared, const std::string& preferred = {}) const;
    [[nodiscard]] Point in_shared_space(const OutputPoint& location) const;
    /// For fractions of the panel's width and height, as it is built. If no such display is connected, it is
    /// the built-in one, or else the first.
    [[nodiscard]] OutputPoint on_panel(const std::string& display, Point fraction) const;
    /// The box around all displays.
    [[nodiscard]] Rect extent() const;

    /// Nobody can aim at a display that is off or disconnected, so input on it reaches no layer.
    [[nodiscard]] bool is_switched_on(const std::string& display) const;
    [[nodiscard]] std::optional<InputTarget> layer_at(const OutputPoint& location) const;
    /// None if the layer is not shown, or its display is off.
    [[nodiscard]] std::optional<Point> in_layer(LayerId layer, const OutputPoint& location) const;
    /// Whether it and all its ancestors are shown, on a display that is connected.
    [[nodiscard]] bool is_shown(LayerId layer) const;

private:
    [[nodiscard]] const Viewport& viewport_of(const std::string& display) const;
    [[nodiscard]] const Viewport& viewport_for(LayerId layer, const std::string& otherwise) const;

    const Scene& scene_;
    const Outputs& outputs_;
};

}  // namespace surface::compositor
