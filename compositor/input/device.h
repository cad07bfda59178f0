#pragma once

#include <map>
#include <memory>
#include <set>

#include "compositor/input/input.h"
#include "compositor/input/pen.h"

namespace surface::compositor {

/// One source of input events: a kernel device, the window on a host desktop, or an injecting client. Invalid
/// events, such as the release of a key that is up, are ignored. All coordinates must be finite.
class InputDevice {
public:
    /// Further touches are ignored while this many are down.
    static constexpr std::size_t max_fingers = 32;

    /// `session` is the client behind a virtual keyboard. See KeyboardGrab.
    explicit InputDevice(Input& input, std::uint64_t session = 0)
        : input_(input),
          session_(session),
          keyboard_(input.keyboard()),
          pen_(input.layout(), input.receivers()) {}
    InputDevice(const InputDevice&) = delete;
    InputDevice& operator=(const InputDevice&) = delete;
    ~InputDevice();

    void move_by(Point delta, Instant time) { move_by(RelativeMotion{delta, delta}, time); }
    void move_by(const RelativeMotion& motion, Instant time);
    void move_to(const OutputPoint& location, Instant time);
    void button(std::uint32_t button, bool pressed, Instant time);
    void scroll(const Scroll& scroll, Instant time);
    /// For a source that says no more than PointerEvent does. It counts as a wheel if there are notches.
    void scroll(Point pixels, Point notches, Instant time);
    void gesture(const Gesture& gesture, Instant time);

    /// For a client that takes no pens, the tip is the left button, and the pen's buttons are the right and
    /// the middle one.
    void move_pen(const OutputPoint& location, PenState state, Instant time);
    /// The tool is no longer near the tablet.
    void remove_pen(Instant time);

    void key(std::uint32_t key, bool pressed, Instant time);
    /// Releases the device's keys and changes its keymap. Null selects the configured keymap.
    void set_keymap(KeymapRef keymap);
    /// Sets the modifiers. If the device has its own keymap, its keys no longer change them after this call.
    void set_masks(const ModifierMasks& masks);

    void touch_down(std::int32_t slot, const OutputPoint& location, Instant time);
    void touch_move(std::int32_t slot, const OutputPoint& location, Instant time);
    void touch_up(std::int32_t slot, Instant time);
    void touch_cancel(std::int32_t slot, Instant time);

    /// The touch events between these two calls reach clients as one frame. Any other event is a frame by
    /// itself.
    void begin_touch_frame() { is_in_touch_frame_ = true; }
    void end_touch_frame(Instant time);

    /// Releases all keys and buttons, and cancels all touches. The destructor does the same.
    void release_all();

private:
    void release_keys();
    void update_keymap();
    void press_as_mouse(const PenState& state, Instant time);
    void finish_touch_event(Instant time);
    void end_touch(std::int32_t slot, bool cancelled, Instant time);

    Input& input_;
    std::uint64_t session_;
    std::shared_ptr<Keyboard> keyboard_;
    Pen pen_;
    bool pen_has_woken_ = false;  ///< The pen's current press has woken the kiosk, and is not delivered.
    std::optional<Point> last_absolute_;  ///< In the global layout.
    Point scrolled_;  ///< Not zero on the axes that have scrolled since they last stopped.
    bool is_in_touch_frame_ = false;
    bool has_own_keymap_ = false;
    bool keys_update_modifiers_ = true;
    std::set<std::uint32_t> keys_;
    std::set<std::uint32_t> buttons_;
    std::set<std::int32_t> waking_slots_;  ///< The fingers that have woken the kiosk, and are not delivered.
    std::map<std::int32_t, std::int32_t> fingers_;  ///< Maps slots to finger numbers in Touches.
};

}  // namespace surface::compositor
