#pragma once

#include <list>

#include "compositor/display/window/desktop.h"
#include "compositor/display/window/wayland_proxy.h"

namespace surface::compositor::window {

/// A small swapchain of wl_shm buffers for the window.
class WaylandBuffers {
public:
    WaylandBuffers(Proxy<wl_shm> shm, std::function<void()> on_release)
        : shm_(std::move(shm)), on_release_(std::move(on_release)) {}

    /// Copies `picture` into a free buffer, which stays busy until the desktop releases it. Returns null if
    /// all buffers are busy. `damage` is relative to the picture of the last call that returned a buffer.
    Result<wl_buffer*> fill(const Buffer& picture, const Region& damage);

private:
    struct Slot {
        WaylandBuffers& owner;
        BufferRef memory;
        Proxy<wl_buffer> buffer;
        Region stale;
        bool is_held = false;
    };

    Result<> add_slot(Size size);

    Proxy<wl_shm> shm_;
    std::function<void()> on_release_;
    std::list<Slot> slots_;
};

}  // namespace surface::compositor::window
