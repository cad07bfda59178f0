#include "compositor/wayland/seat.h"

#include <wayland-server-protocol.h>

#include <algorithm>

#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "shared/overloaded.h"

namespace surface::compositor::wayland {
namespace {

class SeatObject final : public Object {
public:
    explicit SeatObject(const NewId& place) : Object(place, wl_seat_interface, &requests) {
        if (version() >= WL_SEAT_NAME_SINCE_VERSION) {
            wl_seat_send_name(resource(), "seat0");
        }
        wl_seat_send_capabilities(
            resource(), WL_SEAT_CAPABILITY_POINTER | WL_SEAT_CAPABILITY_KEYBOARD | WL_SEAT_CAPABILITY_TOUCH);
    }

private:
    void get_pointer(std::uint32_t id) { client().seat().pointer().create_pointer(child(id)); }
    void get_keyboard(std::uint32_t id) { client().seat().keyboard().create_keyboard(child(id)); }
    void get_touch(std::uint32_t id) { client().seat().touch().create_touch(child(id)); }

    static constexpr struct wl_seat_interface requests = {handler<&SeatObject::get_pointer>,
                                                          handler<&SeatObject::get_keyboard>,
                                                          handler<&SeatObject::get_touch>, destroy_handler};
};

}  // namespace

Seat::Seat(Client& client)
    : InputReceiver(client.context().input.receivers(), client.owner().session),
      client_(client),
      input_(client.context().input),
      cursor_(client),
      pointer_(client),
      keyboard_(client),
      touch_(client),
      tablet_(client) {}

std::uint32_t Seat::next_serial() const {
    return wl_display_next_serial(client_.context().display);
}

std::uint32_t Seat::next_serial_of_user_action() {
    // Toolkits open a submenu with the serial that opened its menu, which can be many keys ago.
    constexpr std::size_t max_remembered = 256;
    if (user_actions_.size() == max_remembered) {
        user_actions_.pop_front();
    }
    return user_actions_.emplace_back(next_serial(), input_.now()).first;
}

bool Seat::is_of_user_action(std::uint32_t serial, Duration max_age) const {
    return std::ranges::any_of(user_actions_, [&](const auto& action) {
        return action.first == serial && input_.now() - action.second <= max_age;
    });
}

void Seat::keep(Refs<Object>& objects, Object& object) const {
    objects.add(object);
    if (objects.all().size() > max::seat_objects) {
        client_.disconnect(fmt::format("it has more than {} of {}, which is the limit", max::seat_objects,
                                       wl_resource_get_class(object.resource())));
    }
}

void Seat::receive(LayerId layer, const InputEvent& event) {
    if (!client_.is_alive()) {
        return;
    }
    Surface* surface = client_.context().surface_of(layer);
    const auto on_pointer = [&](const PointerEvent& pointer) {
        if (pointer_.note(surface, pointer)) {
            catch_up_unless_congested(pointer.time);
        } else {
            catch_up(pointer.time);
            pointer_.send(pointer);
        }
    };
    const auto on_key = [&](const KeyEvent& key) {
        catch_up(key.time);
        keyboard_.send(key);
    };
    const auto on_focus = [&](const FocusEvent& focus) {
        keyboard_.note_focus(focus.focused ? surface : nullptr);
        on_selection_changed();
    };
    std::visit(Overloaded{on_pointer, [&](const TouchEvent& touch) { touch_.take(surface, touch); }, on_key,
                          on_focus},
               event);
}

void Seat::end_frame(Instant time) {
    if (client_.is_alive()) {
        catch_up_unless_congested(time);
        touch_.end_frame();
    }
}

void Seat::receive_gesture(const Gesture& gesture, Instant time) {
    if (client_.is_alive() && (gesture.phase != Gesture::Phase::update || !client_.is_congested())) {
        catch_up(time);
        pointer_.send(gesture, time);
    }
}

void Seat::receive_pen(LayerId layer, Point position, const PenState& state, Instant time) {
    if (Surface* surface = client_.is_alive() ? client_.context().surface_of(layer) : nullptr) {
        tablet_.send(*surface, position, state, time);
    }
}

void Seat::on_selection_changed() {
    keyboard_.note_selection();
    catch_up_unless_congested(input_.now());
}

void Seat::on_surface_destroyed(Surface& surface) {
    pointer_.on_surface_destroyed(surface);
    keyboard_.on_surface_destroyed(surface);
}

void Seat::catch_up(Instant time) {
    pointer_.catch_up(time);
    touch_.catch_up(time);
    keyboard_.catch_up();
}

void Seat::catch_up_unless_congested(Instant time) {
    if (client_.is_congested()) {
        caught_up_ = client_.when_caught_up([this] { catch_up(input_.now()); });
    } else {
        catch_up(time);
    }
}

bool Seat::grab(std::uint32_t serial, std::shared_ptr<Grab> grab) {
    if (pointer_.is_pressed_by(serial)) {
        return input_.pointer().grab(std::move(grab), input_.now());
    }
    const std::optional<std::int32_t> finger = touch_.finger_of(serial);
    return finger && input_.touches().grab(*finger, std::move(grab), input_.now());
}

Global seat_global() {
    return {&wl_seat_interface, 8, bind_as<SeatObject>};
}

}  // namespace surface::compositor::wayland
