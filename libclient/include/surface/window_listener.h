#pragma once

#include <functional>

#include <surface/surface_control.h>
#include <surface/window.h>

namespace surface {

/// What a window manager hears, in Session::dispatch(). Any may be left empty. Changes that it has not heard
/// yet count as one, and it never hears of a window that has opened and closed meanwhile.
struct WindowListener {
    /// The container does not own the window. Transactions pass over it once the window has closed.
    std::function<void(const WindowInfo& window, SurfaceControl container)> on_opened{};
    std::function<void(const WindowInfo& window)> on_changed{};
    std::function<void(LayerId window)> on_closed{};
};

}  // namespace surface
