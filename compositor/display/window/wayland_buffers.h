#pragma once

#include <list>

#include "compositor/display/window/desktop.h"
#include "compositor/display/window/wayland_proxy.h"

namespace surface::compositor::window {

/// The few pieces of shared memory that take turns in a Wayland window.
class WaylandBuffers {
public:
    WaylandBuffers(Proxy<wl_shm> shm, std::function<void()> on_release)
        : shm_(std::move(shm)), on_release_(std::move(on_release)) {}

    /// One that has the picture, and counts as the desktop's until that releases it. Null if it holds them
    /// all. `damage` is against the picture of the last call that gave one.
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
