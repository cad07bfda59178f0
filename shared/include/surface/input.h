#pragma once

#include <cstdint>
#include <string>
#include <variant>

#include <surface/clock.h>
#include <surface/geometry.h>

namespace surface {

// Positions are in the space of the layer that gets the event. Buttons and keys have the codes of
// <linux/input-event-codes.h>.

/// From a press until the last button is let go, all of them go to the layer that was pressed.
struct PointerEvent {
    /// After `leave`, no release comes for a button that is down.
    enum class Action : std::uint8_t { enter, leave, move, press, release, scroll };

    Action action = Action::move;
    Instant time{};
    Point position{};
    std::uint32_t button = 0;
    /// In pixels, downwards and to the right. It is 0 both ways when fingers leave a touchpad.
    Point scroll{};
    Point notches{};  ///< The same, in clicks of a wheel; 0 from anything else.

    bool operator==(const PointerEvent&) const = default;
};

/// A finger stays with the layer that it came down on.
struct TouchEvent {
    /// `cancel` ends a touch that must have no effect.
    enum class Action : std::uint8_t { down, move, up, cancel };

    Action action = Action::down;
    Instant time{};
    std::int32_t finger = 0;  ///< No other that is down has this number.
    Point position{};

    bool operator==(const TouchEvent&) const = default;
};

struct Modifiers {
    bool shift = false;
    bool control = false;
    bool alt = false;
    bool logo = false;

    bool operator==(const Modifiers&) const = default;
};

/// For the layer that has the focus.
struct KeyEvent {
    enum class Action : std::uint8_t { press, repeat, release };

    Action action = Action::press;
    Instant time{};
    std::uint32_t key = 0;
    std::uint32_t keysym = 0;  ///< What the layout makes of it; see <xkbcommon/xkbcommon-keysyms.h>.
    std::string text{};        ///< What it types, in UTF-8. It has no control characters.
    Modifiers modifiers{};

    bool operator==(const KeyEvent&) const = default;
};

/// Once the focus has gone, no release comes for a key that is down.
struct FocusEvent {
    bool focused = false;

    bool operator==(const FocusEvent&) const = default;
};

using InputEvent = std::variant<PointerEvent, TouchEvent, KeyEvent, FocusEvent>;

}  // namespace surface
