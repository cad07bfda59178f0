#pragma once

#include <deque>
#include <memory>
#include <set>

#include "compositor/input/input.h"
#include "compositor/wayland/cursor_role.h"
#include "compositor/wayland/input_gate.h"
#include "compositor/wayland/seat_keyboard.h"
#include "compositor/wayland/seat_pointer.h"
#include "compositor/wayland/seat_tablet.h"
#include "compositor/wayland/seat_text.h"
#include "compositor/wayland/seat_touch.h"

namespace surface::compositor::wayland {

/// One client's view of the seat. It always advertises a pointer, a keyboard and touch, so that injected
/// input and hotplugged devices work at once.
///
/// libwayland disconnects a client whose socket is full, and mouse motion or focus changes can fill a socket
/// in under a second. So a congested client gets only buttons, scrolls, keys and touch downs and ups. Motion,
/// focus and selection changes are coalesced in between. Before that, all events pass the InputGate.
class Seat final : InputReceiver {
public:
    explicit Seat(Client& client);

    SeatPointer& pointer() { return pointer_; }
    SeatKeyboard& keyboard() { return keyboard_; }
    SeatTouch& touch() { return touch_; }
    SeatTablet& tablet() { return tablet_; }
    SeatText& text() { return text_; }
    CursorRole& cursor() { return cursor_; }

    void on_selection_changed();
    /// Starts a grab on the press or touch with that serial. Returns false if that button or finger is no
    /// longer down.
    bool grab(std::uint32_t serial, std::shared_ptr<Grab> grab);
    /// Sends `leave` for the surface now, while its wl_resource still exists.
    void on_surface_destroyed(Surface& surface);

    [[nodiscard]] std::uint32_t next_serial() const;
    /// As next_serial(), for a button, a key, a touch or the arrival of the keyboard focus.
    std::uint32_t next_serial_of_user_action();
    /// Whether the serial is of one of the latest such events, and that event is at most `max_age` old.
    [[nodiscard]] bool is_of_user_action(std::uint32_t serial, Duration max_age = Duration::max()) const;
    /// Adds the object to the list, and disconnects a client that has too many.
    void keep(Refs<Object>& objects, Object& object) const;

private:
    void receive(LayerId layer, const InputEvent& event) override;
    void receive_text(LayerId layer, const TextEvent& event) override;
    void on_keyboard_changed() override;
    [[nodiscard]] bool repeats_keys_itself() const override { return true; }
    void end_frame(Instant time) override;
    void receive_relative_motion(const RelativeMotion& motion) override;
    void receive_gesture(const Gesture& gesture, Instant time) override;
    [[nodiscard]] bool takes_pen() const override { return tablet_.is_in_use(); }
    void receive_pen(LayerId layer, Point position, const PenState& state, Instant time) override;
    void on_pen_left(const PenTool& tool, Instant time) override;

    template <class Send>
    void pass(InputGate::Kind kind, Send send);
    void send(LayerId layer, const PointerEvent& event, const Scroll& scroll);
    void set_focus(Surface* surface);
    void end_all_input();
    void restore_focus();
    void catch_up(Instant time);
    void catch_up_unless_congested(Instant time);

    Client& client_;
    Input& input_;
    CursorRole cursor_;
    SeatPointer pointer_;
    SeatKeyboard keyboard_;
    SeatTouch touch_;
    SeatTablet tablet_;
    SeatText text_;
    InputGate gate_;
    std::set<std::uint32_t> buttons_;  ///< Those whose press the client has got.
    PenState last_pen_;
    std::deque<std::pair<std::uint32_t, Instant>> user_actions_;
    SignalConnection caught_up_;
};

}  // namespace surface::compositor::wayland
