#pragma once

#include <cstdint>
#include <string>
#include <variant>

#include <surface/clock.h>
#include <surface/geometry.h>

namespace surface {

// Positions are in the space of the layer that gets the event. Buttons and keys have the codes of
// <linux/input-event-codes.h>.

/// The layer under a press gets all pointer events until the last button is released (an implicit grab).
struct PointerEvent {
    /// After `leave`, no release comes for a button that is down.
    enum class Action : std::uint8_t { enter, leave, move, press, release, scroll };

    Action action = Action::move;
    Instant time{};
    Point position{};
    std::uint32_t button = 0;
    /// The distance in pixels, positive right and down. Both values are 0 when the fingers leave a touchpad.
    Point scroll{};
    Point notches{};  ///< The scroll distance in wheel clicks, or 0 if the device is not a wheel.

    bool operator==(const PointerEvent&) const = default;
};

/// All events of a touch go to the layer on which the touch began.
struct TouchEvent {
    /// `cancel` ends a touch that must have no effect.
    enum class Action : std::uint8_t { down, move, up, cancel };

    Action action = Action::down;
    Instant time{};
    std::int32_t finger = 0;  ///< The number is unique among the fingers that are down.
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

/// Key events go to the layer that has the keyboard focus.
struct KeyEvent {
    enum class Action : std::uint8_t { press, repeat, release };

    Action action = Action::press;
    Instant time{};
    std::uint32_t key = 0;
    std::uint32_t keysym = 0;  ///< The XKB keysym; see <xkbcommon/xkbcommon-keysyms.h>.
    std::string text{};        ///< The text that the key types, in UTF-8 and without control characters.
    Modifiers modifiers{};

    bool operator==(const KeyEvent&) const = default;
};

/// After a layer loses the focus, it gets no release for keys that are still down.
struct FocusEvent {
    bool focused = false;

    bool operator==(const FocusEvent&) const = default;
};

using InputEvent = std::variant<PointerEvent, TouchEvent, KeyEvent, FocusEvent>;

}  // namespace surface
