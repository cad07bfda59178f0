#pragma once

#include <optional>
#include <string>

#include "compositor/core/outputs.h"
#include "compositor/input/input_layers.h"
#include "compositor/input/receivers.h"

namespace surface::compositor {

/// A point of one display, in that display's coordinates.
struct OutputPoint {
    std::string display;
    Point point;
    bool is_on_black_bar = false;  ///< The real position is beside a mirror's picture.

    bool operator==(const OutputPoint&) const = default;
};

/// Converts points between the global layout, displays and layers, and hit-tests the current scene.
class OutputLayout {
public:
    OutputLayout(const Scene& scene, InputLayers& input_layers, const Outputs& outputs)
        : scene_(scene), input_layers_(input_layers), outputs_(outputs) {}

    /// Returns the point on a display that is nearest to `shared`, a point in the global layout. Where
    /// displays overlap, the `preferred` display wins.
    [[nodiscard]] OutputPoint nearest(Point shared, const std::string& preferred = {}) const;
    [[nodiscard]] Point in_shared_space(const OutputPoint& location) const;
    /// Maps a touchscreen position, from 0 to 1 in the unrotated panel, to a point on the display. If
    /// `display` is not connected, the built-in display is used, or else the first.
    [[nodiscard]] OutputPoint on_panel(const std::string& display, Point fraction) const;
    [[nodiscard]] const Viewport& viewport_of(const std::string& display) const;
    /// The box around all displays.
    [[nodiscard]] Rect extent() const;

    /// Nobody can aim at a display that is off or disconnected, so input on it reaches no layer.
    [[nodiscard]] bool is_switched_on(const std::string& display) const;
    [[nodiscard]] std::optional<InputTarget> layer_at(const OutputPoint& location) const;
    /// Converts to the layer's coordinates. Returns nothing if the layer is not shown or its display is off.
    [[nodiscard]] std::optional<Point> in_layer(LayerId layer, const OutputPoint& location) const;
    /// The map that in_layer() applies to the global layout. `display` is used if the layer names none.
    [[nodiscard]] std::optional<Affine> from_shared_space(LayerId layer, const std::string& display) const;
    /// Whether the layer and all its ancestors are shown, on a display that is connected.
    [[nodiscard]] bool is_shown(LayerId layer) const;

private:
    [[nodiscard]] const Viewport& viewport_for(LayerId layer, const std::string& otherwise) const;

    const Scene& scene_;
    InputLayers& input_layers_;
    const Outputs& outputs_;
};

}  // namespace surface::compositor
