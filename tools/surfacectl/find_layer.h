#pragma once

#include <span>
#include <string_view>

#include <surface/layer.h>
#include <surface/result.h>

namespace surface::ctl {

/// The one layer that a LAYER argument means: a name, an id, or `id:` and an id, which is never taken for a
/// name. A refusal gives the nearest names, or the ids of all that match.
Result<LayerInfo> find_layer(std::span<const LayerInfo> layers, std::string_view argument);

}  // namespace surface::ctl
