// Takes the place of cursor_shape.cpp where wayland-protocols is too old, or libXcursor is missing.

#include "compositor/wayland/globals.h"

namespace surface::compositor::wayland {

Global cursor_shape_global(EventLoop& /*loop*/) {
    return {};
}

}  // namespace surface::compositor::wayland
