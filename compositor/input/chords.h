#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <surface/result.h>

namespace surface::compositor {

/// Keysyms that are pressed in this order, and released in the other.
struct Chord {
    static constexpr std::size_t max_keys = 8;
    /// Plus a character, it is a keysym for that. Many have an older one too.
    static constexpr std::uint32_t unicode_keysyms = 0x01000000;

    std::array<std::uint32_t, max_keys> keysyms{};  ///< Those that are not used are 0.
    /// It stands for a character, which must come out the same when Caps Lock is on.
    bool is_text = false;
};

/// Of names such as "Return", "é" and "ctrl+c".
Result<std::vector<Chord>> chords_named(std::span<const std::string> names);
Result<std::vector<Chord>> chords_for_text(std::string_view text);

}  // namespace surface::compositor
