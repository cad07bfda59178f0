#pragma once

#include <wayland-client.h>

#include <memory>

#include "compositor/display/window/desktop.h"

namespace surface::compositor::window {

template <class Object>
using Proxy = std::shared_ptr<Object>;

/// Wraps an object that lasts as long as the connection, or whose interface has no destructor request.
template <class Object>
Proxy<Object> own(Object* object) {
    return {object, [](Object* owned) { ::wl_proxy_destroy(reinterpret_cast<wl_proxy*>(owned)); }};
}

/// A handler for unused events. libwayland aborts if a listener entry is null.
inline constexpr auto ignore = [](auto...) {};

/// Translates the events of a Wayland desktop's seat into UserEvents.
class WaylandSeat {
public:
    /// The first wl_seat version with axis_discrete and axis_stop.
    static constexpr std::uint32_t version = 5;

    WaylandSeat(Proxy<wl_seat> seat, std::function<void(UserEvent)> listener);
    WaylandSeat(const WaylandSeat&) = delete;
    WaylandSeat& operator=(const WaylandSeat&) = delete;
    ~WaylandSeat() = default;

private:
    static void send_event(void* self, UserEvent event);
    static Scrolled& scroll_of(void* self);
    void update_devices(std::uint32_t capabilities);
    void add_pointer();
    void add_keyboard();
    void add_touch();

    std::function<void(UserEvent)> listener_;
    Proxy<wl_seat> seat_;
    Proxy<wl_pointer> pointer_;
    Proxy<wl_keyboard> keyboard_;
    Proxy<wl_touch> touch_;
    std::optional<Scrolled> scroll_;  ///< Accumulated until wl_pointer.frame.
};

}  // namespace surface::compositor::window
