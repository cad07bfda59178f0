#pragma once

#include <string>
#include <variant>
#include <vector>

#include <surface/input.h>

#include "protocol/apply.h"

namespace surface::wire {

/// The event that carries input to one of the session's own layers. It is sent unasked.
struct LayerInput {
    Handle layer{};
    InputEvent event;

    bool operator==(const LayerInput&) const = default;
};

/// The request for what <surface/injector.h> offers. Answered by Done, once all its events have been sent.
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

    std::string display;  ///< Empty for the first.
    Action action;

    /// All that can be said without the displays and the keymap.
    Result<> check() const;
    static Result<> check_chord_count(std::size_t count);
};

}  // namespace surface::wire
