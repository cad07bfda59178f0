#pragma once

#include "compositor/display/window/desktop.h"
#include "compositor/display/window/wayland_proxy.h"

namespace surface::compositor::window {

/// Turns the events of a Wayland desktop's seat into ours.
class WaylandSeat {
public:
    /// The first in which a wheel's clicks and the end of a scroll are told.
    static constexpr std::uint32_t version = 5;

    WaylandSeat(Proxy<wl_seat> seat, std::function<void(UserEvent)> listener);
    WaylandSeat(const WaylandSeat&) = delete;
    WaylandSeat& operator=(const WaylandSeat&) = delete;
    ~WaylandSeat() = default;

private:
    static void tell(void* self, UserEvent event);
    static Scrolled& scroll_of(void* self);
    void follow(std::uint32_t capabilities);
    void add_pointer();
    void add_keyboard();
    void add_touch();

    std::function<void(UserEvent)> listener_;
    Proxy<wl_seat> seat_;
    Proxy<wl_pointer> pointer_;
    Proxy<wl_keyboard> keyboard_;
    Proxy<wl_touch> touch_;
    std::optional<Scrolled> scroll_;  ///< Until the pointer's frame ends.
};

}  // namespace surface::compositor::window
