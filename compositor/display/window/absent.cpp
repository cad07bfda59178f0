// Stubs that replace the Wayland and X11 desktops if the `window` feature is off.

#include "compositor/display/window/desktop.h"

namespace surface::compositor::window {

Result<std::unique_ptr<Desktop>> connect_to_wayland(const std::string& /*name*/) {
    return Error{ErrorCode::unsupported, "this surfaced was built without -Dwindow=enabled"};
}

Result<std::unique_ptr<Desktop>> connect_to_x11(const std::string& name) {
    return connect_to_wayland(name);
}

}  // namespace surface::compositor::window
