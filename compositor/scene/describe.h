#pragma once

#include <vector>

#include "compositor/scene/scene.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// The layers as `surfacectl layers` lists them. `snapshot` is of `scene` as it is now.
std::vector<LayerInfo> describe(const Scene& scene, const Snapshot& snapshot, Composition composition);

}  // namespace surface::compositor
