#pragma once

#include <optional>
#include <string>

#include "compositor/input/cursor.h"

namespace surface::compositor::wayland {

/// Reads the theme's image that suits a display of that scale best, or the first frame of an animated one. It
/// blocks on the file system. Returns nothing if the theme has no such cursor.
std::optional<Cursor::Image> load_xcursor(const std::string& theme, const char* name, double scale);

}  // namespace surface::compositor::wayland
