#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <surface/result.h>

namespace surface::compositor {

/// A key combination. Its keysyms are pressed in order, and released in reverse order.
struct Chord {
    static constexpr std::size_t max_keys = 8;
    /// Adding a code point to this base gives its keysym. Many characters also have a legacy keysym.
    static constexpr std::uint32_t unicode_keysyms = 0x01000000;

    std::array<std::uint32_t, max_keys> keysyms{};  ///< Unused entries are 0.
    /// Whether the chord stands for a character, which must come out the same when Caps Lock is on.
    bool is_text = false;
};

/// Parses names such as "Return", "é" and "ctrl+c".
Result<std::vector<Chord>> chords_named(std::span<const std::string> names);
Result<std::vector<Chord>> chords_for_text(std::string_view text);

}  // namespace surface::compositor
