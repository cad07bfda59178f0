#pragma once

#include <vector>

#include "compositor/core/outputs.h"

namespace surface::compositor {

/// The layers as `surfacectl layers` lists them: where they are now, and how the last frame showed them.
std::vector<LayerInfo> describe_layers(const Scene& scene, const Outputs& outputs, Composition renderer);

}  // namespace surface::compositor
