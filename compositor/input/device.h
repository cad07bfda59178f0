#pragma once

#include <map>
#include <memory>
#include <set>

#include "compositor/input/input.h"

namespace surface::compositor {

/// One source of events: a kernel device, a desktop's window, or a client that injects them. It passes over
/// what makes no sense, such as the release of a key that is up. When it goes, it lets go of its keys and
/// buttons, and cancels its touches. All coordinates must be finite.
class InputDevice {
public:
    /// A device has no more down at once.
    static constexpr std::size_t max_fingers = 32;

    explicit InputDevice(Input& input) : input_(input), keyboard_(input.keyboard()) {}
    InputDevice(const InputDevice&) = delete;
    InputDevice& operator=(const InputDevice&) = delete;
    ~InputDevice();

    void move_by(Point delta, Instant time);
    void move_to(const OutputPoint& location, Instant time);
    void button(std::uint32_t button, bool pressed, Instant time);
    /// As in PointerEvent. By default it is from a wheel if it has notches, and else from fingers.
    void scroll(Point pixels, Point notches, Instant time, std::optional<ScrollSource> source = std::nullopt);

    void key(std::uint32_t key, bool pressed, Instant time);
    /// Null is the configured one. It lets go of its keys first.
    void set_keymap(KeymapRef keymap);
    /// From the first call under a keymap of its own, its keys no longer change the modifiers.
    void set_masks(const ModifierMasks& masks);

    void touch_down(std::int32_t slot, const OutputPoint& location, Instant time);
    void touch_move(std::int32_t slot, const OutputPoint& location, Instant time);
    void touch_up(std::int32_t slot, Instant time);
    void touch_cancel(std::int32_t slot, Instant time);

    /// As when it goes.
    void release_all();

private:
    void release_keys();
    void update_keymap();
    void end_touch(std::int32_t slot, bool cancelled, Instant time);

    Input& input_;
    std::shared_ptr<Keyboard> keyboard_;
    bool has_own_keymap_ = false;
    bool follows_keys_ = true;
    std::set<std::uint32_t> keys_;
    std::set<std::uint32_t> buttons_;
    std::map<std::int32_t, std::int32_t> fingers_;  ///< By slot.
};

}  // namespace surface::compositor
