#pragma once

#include <string>
#include <vector>

#include "shared/layer_change.h"

namespace surface::ctl {

/// Some properties take effect only together with another property, which may be set later. Returns a message
/// for each property in `change` that currently has no effect on the layer.
std::vector<std::string> dormant_properties(const LayerInfo& layer, const LayerChange& change);

}  // namespace surface::ctl
