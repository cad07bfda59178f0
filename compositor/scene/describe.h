#pragma once

#include <vector>

#include "compositor/scene/flatten.h"

namespace surface::compositor {

/// Describes the layers for `surfacectl layers`. `snapshot` must be made from the current state of `scene`.
std::vector<LayerInfo> describe(const Scene& scene, const Snapshot& snapshot, Composition composition);
/// Like describe(), for one display. The bounds are in the global space that all displays share.
std::vector<LayerInfo> describe_on(const Scene& scene, const Viewport& viewport, Composition composition);

}  // namespace surface::compositor
