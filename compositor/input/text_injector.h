#pragma once

#include <deque>
#include <vector>

#include "compositor/input/chords.h"
#include "compositor/input/device.h"

namespace surface::compositor {

/// Finds keys for chords and presses them: those of the configured layout where it has them, as browsers go
/// by key codes, and else those of a keymap that it makes up.
class TextInjector {
public:
    TextInjector(Input& input, std::vector<Chord> chords)
        : input_(input), device_(input), chords_(std::move(chords)) {}

    /// Types a few, under one keymap, and returns how long to leave the app with them. A Wayland app that
    /// falls far behind loses its connection.
    Result<Duration> take_turn();
    [[nodiscard]] bool is_done() const { return next_ == chords_.size() && planned_.empty(); }

private:
    /// Finds the keys for the next chords that one keymap serves. True if that is not the keymap before.
    Result<bool> plan();
    void press(const std::vector<std::uint32_t>& keys);

    Input& input_;
    InputDevice device_;
    std::vector<Chord> chords_;
    std::size_t next_ = 0;  ///< To plan.
    std::deque<std::vector<std::uint32_t>> planned_;
    bool uses_layout_ = true;
};

}  // namespace surface::compositor
