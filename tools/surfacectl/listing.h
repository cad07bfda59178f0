#pragma once

// The two forms of `surfacectl layers`, which take the layers bottom to top, and of the other listings.

#include <span>
#include <string>

#include <surface/display.h>
#include <surface/layer.h>
#include <surface/window.h>

#include "shared/layer_change.h"

namespace surface::ctl {

/// A table for people, with the tree in its last column.
std::string layers_as_tree(std::span<const LayerInfo> layers);

/// For scripts, which rely on its keys: add to them, but change none. It is ASCII, with a line for each
/// layer.
std::string layers_as_json(std::span<const LayerInfo> layers);

/// A scene file's line for each property that is given, which must have a value.
std::string change_as_toml(const LayerChange& change);

/// `layers` gives names to those on planes.
std::string displays_as_text(std::span<const DisplayInfo> displays, std::span<const LayerInfo> layers);
std::string displays_as_json(std::span<const DisplayInfo> displays);

std::string windows_as_table(std::span<const WindowInfo> windows);
std::string windows_as_json(std::span<const WindowInfo> windows);

}  // namespace surface::ctl
