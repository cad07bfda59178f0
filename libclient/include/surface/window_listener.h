#pragma once

#include <functional>

#include <surface/surface_control.h>
#include <surface/window.h>

namespace surface {

/// A window manager's callbacks, which run in Session::dispatch(). Any callback may be empty. Undelivered
/// changes to a window are coalesced, and a window that opens and closes before delivery is not reported.
struct WindowListener {
    /// `container` does not own the window. After the window closes, changes to `container` are ignored.
    std::function<void(const WindowInfo& window, SurfaceControl container)> on_opened{};
    std::function<void(const WindowInfo& window)> on_changed{};
    std::function<void(LayerId window)> on_closed{};
};

}  // namespace surface
