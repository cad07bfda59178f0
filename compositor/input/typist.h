#pragma once

#include <vector>

#include "compositor/input/chords.h"
#include "compositor/input/device.h"

namespace surface::compositor {

/// Finds keys for chords and presses them: those of the configured layout where it has them, as browsers go
/// by key codes, and else those of a keymap that it makes up.
class Typist {
public:
    Typist(Input& input, std::vector<Chord> chords)
        : input_(input), device_(input), chords_(std::move(chords)) {}

    /// Types a few, under one keymap.
    Result<> take_turn();
    [[nodiscard]] bool is_done() const { return next_ == chords_.size(); }

private:
    void press(const std::vector<std::uint32_t>& keys);

    Input& input_;
    InputDevice device_;
    std::vector<Chord> chords_;
    std::size_t next_ = 0;
};

}  // namespace surface::compositor
