#pragma once

#include <optional>

#include "compositor/scene/flatten.h"

namespace surface::compositor {

/// The topmost layer that takes input at that point of the display. Mirrors' copies take none.
std::optional<LayerId> layer_at(const Scene& scene, const Viewport& viewport, Point point);

/// From the display's coordinates to the layer's, wherever that is. None if the layer is not shown.
std::optional<Affine> to_layer(const Scene& scene, const Viewport& viewport, LayerId layer);

}  // namespace surface::compositor
