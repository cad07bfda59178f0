#pragma once

#include <string>
#include <variant>
#include <vector>

#include <surface/input.h>
#include <surface/text_input.h>

#include "protocol/apply.h"

namespace surface::wire {

/// The event that delivers input to one of the session's own layers. The daemon sends it without a request.
struct LayerInput {
    /// An InputEvent or a TextEvent. They share one queue, because keys and edits change the same text.
    using Event = std::variant<PointerEvent, TouchEvent, KeyEvent, FocusEvent, TextEdit, KeyboardArea>;

    Handle layer{};
    Event event;

    bool operator==(const LayerInput&) const = default;
};

/// Starts, updates or stops text input for one of the session's own layers. There is no reply.
struct SetTextField {
    Handle layer{};
    std::optional<TextField> field{};
    bool is_new = false;  ///< The field is another one than before.
};

/// The request that injects input, as <surface/injector.h> describes. The reply is Done, once the daemon has
/// sent all resulting input events.
struct Inject {
    static constexpr std::int32_t max_fingers = 32;
    static constexpr double max_notches = 1000;
    static constexpr std::size_t max_chords = 1024;
    static constexpr std::size_t max_text_bytes = 65536;

    struct Move {
        Point position;
    };
    struct Button {
        std::uint32_t code = 0;
        bool pressed = false;
    };
    struct Scroll {
        Point notches;
    };
    struct Touch {
        std::int32_t finger = 0;
        Point position;
    };
    struct Lift {
        std::int32_t finger = 0;
    };
    struct Key {
        std::uint32_t code = 0;
        bool pressed = false;
    };
    struct Chords {
        std::vector<std::string> names;
    };
    struct Text {
        std::string text;
    };
    using Action = std::variant<Move, Button, Scroll, Touch, Lift, Key, Chords, Text>;

    std::string display;  ///< An empty name selects the first display.
    Action action;

    /// Performs the checks that need neither the displays nor the keymap.
    Result<> check() const;
    static Result<> check_chord_count(std::size_t count);
};

}  // namespace surface::wire
