#pragma once

#include <optional>

#include "compositor/scene/flatten.h"

namespace surface::compositor {

/// Returns the topmost layer that accepts input at `point`, in display coordinates. Mirrored copies never
/// accept input.
std::optional<LayerId> layer_at(const Scene& scene, const Viewport& viewport, Point point);

/// Returns the mapping from display coordinates to layer coordinates, or nothing if the layer is not shown.
std::optional<Affine> to_layer(const Scene& scene, const Viewport& viewport, LayerId layer);

}  // namespace surface::compositor
