#pragma once

#include <vector>

#include "compositor/scene/flatten.h"

namespace surface::compositor {

/// The layers as `surfacectl layers` lists them. `snapshot` is of `scene` as it is now.
std::vector<LayerInfo> describe(const Scene& scene, const Snapshot& snapshot, Composition composition);
/// Likewise on that display, and with their bounds in the space that all displays share.
std::vector<LayerInfo> describe_on(const Scene& scene, const Viewport& viewport, Composition composition);

}  // namespace surface::compositor
