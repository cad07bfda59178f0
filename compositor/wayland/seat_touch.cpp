#include "compositor/wayland/seat_touch.h"

#include <wayland-server-protocol.h>

#include <algorithm>

#include "compositor/wayland/client.h"
#include "compositor/wayland/seat.h"

namespace surface::compositor::wayland {

void SeatTouch::create_touch(const NewId& place) {
    static constexpr struct wl_touch_interface requests = {destroy_handler};
    client_.seat().keep(touches_, create<Object>(place, wl_touch_interface, &requests));
}

void SeatTouch::take(Surface* surface, const TouchEvent& event) {
    using enum TouchEvent::Action;
    if (event.action == down ? surface == nullptr : !fingers_.contains(event.finger)) {
        return;
    }
    if (event.action == move) {
        fingers_[event.finger].unsent = event.position;
        return;
    }
    send_moves(event.time);
    // wl_touch.cancel ends all touches, so send `up` instead for a touch whose surface was destroyed.
    const bool cancels = event.action == cancel && surface != nullptr;
    const std::uint32_t serial = client_.seat().next_serial_of_user_action();
    for (const Object* touch : touches_.all()) {
        if (cancels) {
            wl_touch_send_cancel(touch->resource());
        } else if (event.action == down) {
            wl_touch_send_down(touch->resource(), serial, milliseconds_of(event.time), surface->resource(),
                               event.finger, fixed_of(event.position.x), fixed_of(event.position.y));
        } else {
            wl_touch_send_up(touch->resource(), serial, milliseconds_of(event.time), event.finger);
        }
    }
    needs_frame_ = !cancels;
    if (event.action == down) {
        fingers_[event.finger] = {serial};
    } else {
        std::erase_if(fingers_, [&](const auto& entry) { return cancels || entry.first == event.finger; });
    }
}

void SeatTouch::cancel_all() {
    for (const Object* touch : fingers_.empty() ? std::vector<Object*>() : touches_.all()) {
        wl_touch_send_cancel(touch->resource());
    }
    fingers_.clear();
    needs_frame_ = false;
}

void SeatTouch::send_moves(Instant time) {
    for (auto& [number, finger] : fingers_) {
        if (const auto position = std::exchange(finger.unsent, std::nullopt)) {
            for (const Object* touch : touches_.all()) {
                wl_touch_send_motion(touch->resource(), milliseconds_of(time), number, fixed_of(position->x),
                                     fixed_of(position->y));
            }
            needs_frame_ = true;
        }
    }
}

void SeatTouch::catch_up(Instant time) {
    send_moves(time);
    end_frame();
}

void SeatTouch::end_frame() {
    if (std::exchange(needs_frame_, false)) {
        for (const Object* touch : touches_.all()) {
            wl_touch_send_frame(touch->resource());
        }
    }
}

std::optional<std::int32_t> SeatTouch::finger_of(std::uint32_t serial) const {
    const auto finger =
        std::ranges::find(fingers_, serial, [](const auto& entry) { return entry.second.serial; });
    return finger != fingers_.end() ? std::optional(finger->first) : std::nullopt;
}

}  // namespace surface::compositor::wayland
