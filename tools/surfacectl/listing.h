#pragma once

// Text and JSON output for `surfacectl layers`, `displays` and `windows`. Pass layers from bottom to top.

#include <span>
#include <string>

#include <surface/display.h>
#include <surface/layer.h>
#include <surface/window.h>

#include "shared/layer_change.h"

namespace surface::ctl {

/// A table for people, with the tree in its last column.
std::string layers_as_tree(std::span<const LayerInfo> layers);

/// Scripts rely on the keys: add new keys, but never change existing ones. The output is ASCII, one line per
/// layer.
std::string layers_as_json(std::span<const LayerInfo> layers);

/// Returns a scene file line for each property that `change` sets. None of the values may be nullopt.
std::string change_as_toml(const LayerChange& change);

/// `layers` supplies the names of the layers that are on planes.
std::string displays_as_text(std::span<const DisplayInfo> displays, std::span<const LayerInfo> layers);
std::string displays_as_json(std::span<const DisplayInfo> displays);

std::string windows_as_table(std::span<const WindowInfo> windows);
std::string windows_as_json(std::span<const WindowInfo> windows);

}  // namespace surface::ctl
