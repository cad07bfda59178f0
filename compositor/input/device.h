#pragma once

#include <map>
#include <memory>
#include <set>

#include "compositor/input/input.h"

namespace surface::compositor {

/// One source of input events: a kernel device, the window on a host desktop, or an injecting client. Invalid
/// events, such as the release of a key that is up, are ignored. All coordinates must be finite.
class InputDevice {
public:
    /// Further touches are ignored while this many are down.
    static constexpr std::size_t max_fingers = 32;

    explicit InputDevice(Input& input) : input_(input), keyboard_(input.keyboard()) {}
    InputDevice(const InputDevice&) = delete;
    InputDevice& operator=(const InputDevice&) = delete;
    ~InputDevice();

    void move_by(Point delta, Instant time);
    void move_to(const OutputPoint& location, Instant time);
    void button(std::uint32_t button, bool pressed, Instant time);
    /// See PointerEvent for the units. The default source is a wheel if there are notches, and else a finger.
    void scroll(Point pixels, Point notches, Instant time, std::optional<ScrollSource> source = std::nullopt);

    void key(std::uint32_t key, bool pressed, Instant time);
    /// Releases the device's keys and changes its keymap. Null selects the configured keymap.
    void set_keymap(KeymapRef keymap);
    /// Sets the modifiers. If the device has its own keymap, its keys no longer change them after this call.
    void set_masks(const ModifierMasks& masks);

    void touch_down(std::int32_t slot, const OutputPoint& location, Instant time);
    void touch_move(std::int32_t slot, const OutputPoint& location, Instant time);
    void touch_up(std::int32_t slot, Instant time);
    void touch_cancel(std::int32_t slot, Instant time);

    /// Releases all keys and buttons, and cancels all touches. The destructor does the same.
    void release_all();

private:
    void release_keys();
    void update_keymap();
    void end_touch(std::int32_t slot, bool cancelled, Instant time);

    Input& input_;
    std::shared_ptr<Keyboard> keyboard_;
    bool has_own_keymap_ = false;
    bool keys_update_modifiers_ = true;
    std::set<std::uint32_t> keys_;
    std::set<std::uint32_t> buttons_;
    std::map<std::int32_t, std::int32_t> fingers_;  ///< Maps slots to finger numbers in Touches.
};

}  // namespace surface::compositor
