#pragma once

#include <deque>
#include <vector>

#include "compositor/input/chords.h"
#include "compositor/input/device.h"

namespace surface::compositor {

/// Types chords as key presses. It prefers keys of the configured layout, because browsers look at key codes.
/// For keysyms that the layout lacks, it generates a keymap.
class TextInjector {
public:
    TextInjector(Input& input, std::vector<Chord> chords)
        : input_(input), device_(input), chords_(std::move(chords)) {}

    /// Types a few chords, and returns how long to wait before the next call. The pause lets the app keep up:
    /// a Wayland app that falls far behind is disconnected.
    Result<Duration> take_turn();
    [[nodiscard]] bool is_done() const { return next_ == chords_.size() && planned_.empty(); }

private:
    /// Finds the keys for the next chords that share a keymap. Returns true if the keymap has changed.
    Result<bool> plan();
    void press(const std::vector<std::uint32_t>& keys);

    Input& input_;
    InputDevice device_;
    std::vector<Chord> chords_;
    std::size_t next_ = 0;  ///< The index of the first chord that is not planned yet.
    std::deque<std::vector<std::uint32_t>> planned_;
    bool uses_layout_ = true;
};

}  // namespace surface::compositor
