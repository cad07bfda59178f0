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
      tablet_(client),
      text_(client),
      gate_(client, [this] { end_all_input(); }, [this] { restore_focus(); }) {}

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

template <class Send>
void Seat::pass(InputGate::Kind kind, Send send) {
    if (client_.is_alive()) {
        gate_.pass(kind, std::move(send));
    }
}

// An event may wait in the gate, so each takes along the state that gives it its meaning.

void Seat::receive(LayerId layer, const InputEvent& event) {
    using Kind = InputGate::Kind;
    const auto on_pointer = [&](const PointerEvent& pointer) {
        using enum PointerEvent::Action;
        const bool has_effect = pointer.action == release || pointer.action == scroll;
        pass(pointer.action == press ? Kind::press
             : has_effect            ? Kind::effect
                                     : Kind::passive,
             [=, this, details = input_.pointer().last_scroll()] { send(layer, pointer, details); });
    };
    const auto on_touch = [&](const TouchEvent& touch) {
        using enum TouchEvent::Action;
        pass(touch.action == down ? Kind::press
             : touch.action == up ? Kind::effect
                                  : Kind::passive,
             [=, this] { touch_.take(client_.context().surface_of(layer), touch); });
    };
    // A release that waited would make the app repeat the key.
    const auto on_key = [&](const KeyEvent& key) {
        pass(key.action == KeyEvent::Action::press ? Kind::press : Kind::passive,
             [=, this, state = input_.focus().keyboard().state()] {
                 catch_up(key.time);
                 keyboard_.set_state(state);
                 keyboard_.send(key);
             });
    };
    const auto on_focus = [&](const FocusEvent& focus) {
        pass(Kind::passive,
             [=, this] { set_focus(focus.focused ? client_.context().surface_of(layer) : nullptr); });
    };
    std::visit(Overloaded{on_pointer, on_touch, on_key, on_focus}, event);
}

void Seat::receive_text(LayerId layer, const TextEvent& event) {
    pass(std::holds_alternative<TextEdit>(event) ? InputGate::Kind::press : InputGate::Kind::passive,
         [=, this] { text_.send(layer, event); });
}

void Seat::on_keyboard_changed() {
    pass(InputGate::Kind::passive,
         [this, state = input_.focus().keyboard().state()] { keyboard_.set_state(state); });
}

void Seat::end_frame(Instant time) {
    pass(InputGate::Kind::passive, [=, this] {
        catch_up_unless_congested(time);
        touch_.end_frame();
    });
}

void Seat::receive_relative_motion(const RelativeMotion& motion) {
    pass(InputGate::Kind::passive, [=, this] { pointer_.note(motion); });
}

void Seat::receive_gesture(const Gesture& gesture, Instant time) {
    pass(gesture.phase == Gesture::Phase::begin ? InputGate::Kind::press : InputGate::Kind::passive,
         [=, this] {
             if (gesture.phase != Gesture::Phase::update || !client_.is_congested()) {
                 catch_up(time);
                 pointer_.send(gesture, time);
             }
         });
}

void Seat::receive_pen(LayerId layer, Point position, const PenState& state, Instant time) {
    using Kind = InputGate::Kind;
    const bool was_pressed = std::exchange(last_pen_, state).is_pressed();
    pass(state.is_pressed() == was_pressed ? Kind::passive
         : was_pressed                     ? Kind::effect
                                           : Kind::press,
         [=, this] {
             if (Surface* surface = client_.context().surface_of(layer)) {
                 tablet_.send(*surface, position, state, time);
             }
         });
}

void Seat::on_pen_left(const PenTool& tool, Instant time) {
    last_pen_ = {tool};
    pass(InputGate::Kind::passive, [=, this] { tablet_.leave(tool, time); });
}

void Seat::send(LayerId layer, const PointerEvent& event, const Scroll& scroll) {
    if (event.action == PointerEvent::Action::press) {
        buttons_.insert(event.button);
    } else if (event.action == PointerEvent::Action::release && buttons_.erase(event.button) == 0) {
        return;
    }
    if (pointer_.note(client_.context().surface_of(layer), event)) {
        catch_up_unless_congested(event.time);
    } else {
        catch_up(event.time);
        pointer_.send(event, scroll);
    }
}

void Seat::set_focus(Surface* surface) {
    keyboard_.note_focus(surface);
    on_selection_changed();
}

void Seat::end_all_input() {
    touch_.cancel_all();
    tablet_.leave(last_pen_.tool, input_.now());
    buttons_.clear();
    pointer_.note(nullptr, {PointerEvent::Action::leave});
    set_focus(nullptr);
}

void Seat::restore_focus() {
    const auto is_own = [this](const std::optional<InputTarget>& target) {
        return target && target->session == client_.owner().session;
    };
    if (const Pointer& pointer = input_.pointer(); is_own(pointer.target())) {
        send(pointer.target()->layer, {PointerEvent::Action::enter, input_.now(), pointer.position()}, {});
    }
    if (const auto& holder = input_.focus().holder(); is_own(holder)) {
        set_focus(client_.context().surface_of(holder->layer));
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
