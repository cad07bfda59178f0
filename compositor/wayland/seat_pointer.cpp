#include "compositor/wayland/seat_pointer.h"

#include <pointer-gestures-unstable-v1-server.h>
#include <relative-pointer-unstable-v1-server.h>
#include <wayland-server-protocol.h>

#include <cmath>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/pointer_constraints.h"
#include "compositor/wayland/seat.h"

namespace surface::compositor::wayland {
namespace {

void end_pointer_frame(const Object& pointer) {
    if (pointer.version() >= WL_POINTER_FRAME_SINCE_VERSION) {
        wl_pointer_send_frame(pointer.resource());
    }
}

void set_pointer_cursor(Object& pointer, std::uint32_t serial, Surface* surface, std::int32_t x,
                        std::int32_t y) {
    Seat& seat = pointer.client().seat();
    if (!seat.cursor().can_take(surface)) {
        pointer.refuse(WL_POINTER_ERROR_ROLE, "the surface has the role {} already", surface->kind());
    } else if (seat.pointer().may_set_cursor(serial)) {
        seat.cursor().show(surface, {sane(x), sane(y)});
    }
}

void get_relative_pointer(Object& manager, std::uint32_t id, Object* /*pointer*/) {
    manager.client().seat().pointer().create_relative_pointer(manager.child(id));
}

template <Gesture::Kind Kind>
void get_gesture(Object& manager, std::uint32_t id, Object* /*pointer*/) {
    manager.client().seat().pointer().create_gesture(manager.child(id), Kind);
}

}  // namespace

void SeatPointer::create_pointer(const NewId& place) {
    static constexpr struct wl_pointer_interface requests = {handler<set_pointer_cursor>, destroy_handler};
    auto& pointer = create<Object>(place, wl_pointer_interface, &requests);
    client_.seat().keep(pointers_, pointer);
    send_enter(pointer);
}

void SeatPointer::create_relative_pointer(const NewId& place) {
    static constexpr struct zwp_relative_pointer_v1_interface requests = {destroy_handler};
    client_.seat().keep(relative_pointers_,
                        create<Object>(place, zwp_relative_pointer_v1_interface, &requests));
}

void SeatPointer::create_gesture(const NewId& place, Gesture::Kind kind) {
    // The only request of all three interfaces is `destroy`.
    static constexpr struct zwp_pointer_gesture_swipe_v1_interface requests = {destroy_handler};
    constexpr std::array interfaces{&zwp_pointer_gesture_swipe_v1_interface,
                                    &zwp_pointer_gesture_pinch_v1_interface,
                                    &zwp_pointer_gesture_hold_v1_interface};
    const auto index = static_cast<std::size_t>(kind);
    client_.seat().keep(gestures_[index], create<Object>(place, *interfaces[index], &requests));
}

bool SeatPointer::note(Surface* surface, const PointerEvent& event) {
    using enum PointerEvent::Action;
    position_ = event.position;
    if (event.action == enter || event.action == leave) {
        next_hovered_ = event.action == enter ? surface : nullptr;
        press_serial_.reset();
        client_.seat().cursor().clear();
    }
    if (client_.context().pointer_constraints.is_active() ||
        (surface != nullptr && surface->extensions().pointer_constraint)) {
        client_.context().note_change();
    }
    const bool is_motion = event.action == enter || event.action == leave || event.action == move;
    has_unsent_position_ |= is_motion;
    return is_motion;
}

void SeatPointer::note(const RelativeMotion& motion) {
    const auto [delta, unaccelerated] = unsent_motion_.value_or(RelativeMotion{});
    unsent_motion_ = {{delta.x + motion.delta.x, delta.y + motion.delta.y},
                      {unaccelerated.x + motion.unaccelerated.x, unaccelerated.y + motion.unaccelerated.y}};
}

void SeatPointer::catch_up(Instant time) {
    const std::optional<RelativeMotion> motion = std::exchange(unsent_motion_, std::nullopt);
    const std::vector<Object*> relative_pointers =
        motion && hovered_ ? relative_pointers_.all() : std::vector<Object*>();
    for (const Object* relative : relative_pointers) {
        const std::uint64_t microseconds =
            std::chrono::floor<std::chrono::microseconds>(time.time_since_epoch()).count();
        zwp_relative_pointer_v1_send_relative_motion(
            relative->resource(), static_cast<std::uint32_t>(microseconds >> 32U),
            static_cast<std::uint32_t>(microseconds), fixed_of(motion->delta.x), fixed_of(motion->delta.y),
            fixed_of(motion->unaccelerated.x), fixed_of(motion->unaccelerated.y));
    }
    if (next_hovered_) {
        return send_hover(time);
    }
    const bool has_moved = std::exchange(has_unsent_position_, false) && hovered_;
    for (const Object* pointer :
         has_moved || !relative_pointers.empty() ? pointers_.all() : std::vector<Object*>()) {
        if (has_moved) {
            wl_pointer_send_motion(pointer->resource(), milliseconds_of(time), fixed_of(position_.x),
                                   fixed_of(position_.y));
        }
        end_pointer_frame(*pointer);
    }
}

void SeatPointer::send_hover(Instant time) {
    if (hovered_) {
        send_leave(*hovered_, time);
    }
    hovered_ = *std::exchange(next_hovered_, std::nullopt);
    has_unsent_position_ = false;
    enter_serial_ = client_.seat().next_serial();
    for (const Object* pointer : pointers_.all()) {
        send_enter(*pointer);
    }
}

void SeatPointer::send_enter(const Object& pointer) const {
    if (hovered_) {
        wl_pointer_send_enter(pointer.resource(), enter_serial_, hovered_->resource(), fixed_of(position_.x),
                              fixed_of(position_.y));
        end_pointer_frame(pointer);
    }
}

void SeatPointer::send_leave(const Surface& surface, Instant time) {
    if (gesture_) {
        send(Gesture{*gesture_, Gesture::Phase::cancel}, time);
    }
    for (const Object* pointer : pointers_.all()) {
        wl_pointer_send_leave(pointer->resource(), client_.seat().next_serial(), surface.resource());
        end_pointer_frame(*pointer);
    }
}

void SeatPointer::on_surface_destroyed(Surface& surface) {
    if (hovered_ == Ref(&surface)) {
        send_leave(surface, client_.context().clock.now());
    }
}

void SeatPointer::send(const PointerEvent& event, const Scroll& details) {
    using enum PointerEvent::Action;
    const std::uint32_t serial = event.action != scroll ? client_.seat().next_serial_of_user_action() : 0;
    if (event.action == press) {
        press_serial_ = serial;
    }
    // Before version 8, wl_pointer has only whole wheel notches, so accumulate the fractions.
    const Point whole{std::trunc(part_notches_.x + event.notches.x),
                      std::trunc(part_notches_.y + event.notches.y)};
    part_notches_ = {part_notches_.x + event.notches.x - whole.x,
                     part_notches_.y + event.notches.y - whole.y};
    for (const Object* pointer : hovered_ ? pointers_.all() : std::vector<Object*>()) {
        if (event.action == scroll) {
            send_scroll(*pointer, event, details, whole);
        } else {
            wl_pointer_send_button(pointer->resource(), serial, milliseconds_of(event.time), event.button,
                                   event.action == press ? 1 : 0);
        }
        end_pointer_frame(*pointer);
    }
}

void SeatPointer::send_scroll(const Object& pointer, const PointerEvent& event, const Scroll& scroll,
                              Point whole_notches) const {
    const bool knows_sources = pointer.version() >= WL_POINTER_AXIS_SOURCE_SINCE_VERSION;
    const std::uint32_t time = milliseconds_of(event.time);
    if (knows_sources) {
        const bool knows_source = scroll.source != ScrollSource::wheel_tilt ||
                                  pointer.version() >= WL_POINTER_AXIS_SOURCE_WHEEL_TILT_SINCE_VERSION;
        wl_pointer_send_axis_source(
            pointer.resource(),
            static_cast<std::uint32_t>(knows_source ? scroll.source : ScrollSource::wheel));
    }
    const auto send_axis = [&](std::uint32_t axis, double Point::* along, bool stops) {
        // A count of notches is only valid together with a distance.
        if (event.scroll.*along != 0) {
            const std::int32_t in_120ths = sane(std::llround(120 * (event.notches.*along)));
            if (pointer.version() >= WL_POINTER_AXIS_VALUE120_SINCE_VERSION) {
                if (in_120ths != 0) {
                    wl_pointer_send_axis_value120(pointer.resource(), axis, in_120ths);
                }
            } else if (whole_notches.*along != 0 && knows_sources) {
                wl_pointer_send_axis_discrete(pointer.resource(), axis,
                                              sane(std::llround(whole_notches.*along)));
            }
            wl_pointer_send_axis(pointer.resource(), time, axis, fixed_of(event.scroll.*along));
        }
        if (stops && knows_sources) {
            wl_pointer_send_axis_stop(pointer.resource(), time, axis);
        }
    };
    send_axis(WL_POINTER_AXIS_VERTICAL_SCROLL, &Point::y, scroll.stops_y);
    send_axis(WL_POINTER_AXIS_HORIZONTAL_SCROLL, &Point::x, scroll.stops_x);
}

void SeatPointer::send(const Gesture& gesture, Instant time) {
    using enum Gesture::Phase;
    if (gesture.phase == begin && gesture_) {
        send(Gesture{*gesture_, cancel}, time);
    }
    if (gesture.phase == begin && hovered_) {
        gesture_ = gesture.kind;
        in_gesture_ = gestures_[static_cast<std::size_t>(gesture.kind)];
    }
    if (gesture_ != gesture.kind) {
        return;
    }
    const std::uint32_t serial = client_.seat().next_serial();
    for (const Object* object : in_gesture_.all()) {
        send_gesture(*object, gesture, serial, milliseconds_of(time));
    }
    if (gesture.phase == end || gesture.phase == cancel) {
        gesture_.reset();
    }
}

void SeatPointer::send_gesture(const Object& object, const Gesture& gesture, std::uint32_t serial,
                               std::uint32_t time) const {
    using enum Gesture::Phase;
    constexpr std::array send_begin{zwp_pointer_gesture_swipe_v1_send_begin,
                                    zwp_pointer_gesture_pinch_v1_send_begin,
                                    zwp_pointer_gesture_hold_v1_send_begin};
    constexpr std::array send_end{zwp_pointer_gesture_swipe_v1_send_end,
                                  zwp_pointer_gesture_pinch_v1_send_end,
                                  zwp_pointer_gesture_hold_v1_send_end};
    const auto kind = static_cast<std::size_t>(gesture.kind);
    if (gesture.phase == begin) {
        send_begin[kind](object.resource(), serial, time, hovered_->resource(), gesture.fingers);
    } else if (gesture.phase != update) {
        send_end[kind](object.resource(), serial, time, gesture.phase == cancel ? 1 : 0);
    } else if (gesture.kind == Gesture::Kind::swipe) {
        zwp_pointer_gesture_swipe_v1_send_update(object.resource(), time, fixed_of(gesture.delta.x),
                                                 fixed_of(gesture.delta.y));
    } else if (gesture.kind == Gesture::Kind::pinch) {
        zwp_pointer_gesture_pinch_v1_send_update(object.resource(), time, fixed_of(gesture.delta.x),
                                                 fixed_of(gesture.delta.y), fixed_of(gesture.scale),
                                                 fixed_of(gesture.rotation));
    }
}

/// Toolkits pass the serial of their latest event, so any serial since the enter counts.
bool SeatPointer::may_set_cursor(std::uint32_t serial) const {
    return hovered_ && !next_hovered_ && static_cast<std::int32_t>(serial - enter_serial_) >= 0;
}

Global relative_pointer_global() {
    static constexpr struct zwp_relative_pointer_manager_v1_interface requests = {
        destroy_handler, handler<get_relative_pointer>};
    return stateless_global(zwp_relative_pointer_manager_v1_interface, 1, &requests);
}

Global pointer_gestures_global() {
    using enum Gesture::Kind;
    static constexpr struct zwp_pointer_gestures_v1_interface requests = {
        handler<get_gesture<swipe>>, handler<get_gesture<pinch>>, destroy_handler,
        handler<get_gesture<hold>>};
    return stateless_global(zwp_pointer_gestures_v1_interface, 3, &requests);
}

}  // namespace surface::compositor::wayland
