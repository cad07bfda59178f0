#pragma once

#include <span>
#include <string_view>

#include <surface/layer.h>
#include <surface/result.h>

namespace surface::ctl {

/// Resolves a LAYER argument: a name, an id, or `id:` followed by an id, which never matches a name. The
/// error lists similar names or, if several layers match, their ids.
Result<LayerInfo> find_layer(std::span<const LayerInfo> layers, std::string_view argument);

}  // namespace surface::ctl
