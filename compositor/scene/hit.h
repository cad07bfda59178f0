#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "compositor/scene/flatten.h"

namespace surface::compositor {

/// The z and the order of each layer on the way down to a layer. The layer with the greater key is on top. A
/// critical layer starts its key, with a z above INT32_MAX.
using StackingPath = std::vector<std::pair<std::int64_t, StackOrder>>;
StackingPath stacking_key(const Scene& scene, LayerId id);

/// Whether the layer accepts input at `point`, if no other layer does. `rotation` is that of the display.
bool takes_input_at(const Layer& layer, const ResolvedState& state, Point point, Transform rotation);

/// Returns the topmost layer that accepts input at `point`, in display coordinates. Mirrored copies never
/// accept input. This visits every input layer. The daemon uses InputLayers, which is tested against it.
std::optional<LayerId> layer_at(const Scene& scene, const Viewport& viewport, Point point);

/// Returns the mapping from display coordinates to layer coordinates, or nothing if the layer is not shown.
std::optional<Affine> to_layer(const Scene& scene, const Viewport& viewport, LayerId layer);

}  // namespace surface::compositor
