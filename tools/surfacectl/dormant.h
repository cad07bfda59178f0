#pragma once

#include <string>
#include <vector>

#include "shared/layer_change.h"

namespace surface::ctl {

/// Some properties have an effect only together with another, which may be set later. Returns a sentence for
/// each such property in `change` that has no effect on the layer as it is now.
std::vector<std::string> dormant_properties(const LayerInfo& layer, const LayerChange& change);

}  // namespace surface::ctl
