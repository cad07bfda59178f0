#pragma once

// The two forms of `surfacectl layers`. Both take the layers bottom to top.

#include <span>
#include <string>

#include <surface/layer.h>

namespace surface::ctl {

/// A table for people, with the tree in its last column.
std::string layers_as_tree(std::span<const LayerInfo> layers);

/// For scripts, which rely on its keys: add to them, but change none. It is ASCII, with a line for each
/// layer.
std::string layers_as_json(std::span<const LayerInfo> layers);

}  // namespace surface::ctl
