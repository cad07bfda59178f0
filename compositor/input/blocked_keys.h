#pragma once

#include <span>
#include <string>

#include <surface/input.h>
#include <surface/result.h>

namespace surface::compositor {

class Keyboard;

/// An entry of a window rule's `block_keys`. It also blocks the key while further modifiers are down.
struct BlockedChord {
    Modifiers modifiers{};
    std::uint32_t keysym = 0;  ///< 0 blocks every key, and the modifiers' own keys too.

    /// Parses names such as "F11", "ctrl+n" and "alt".
    static Result<BlockedChord> named(const std::string& name);

    bool operator==(const BlockedChord&) const = default;
};

/// Whether a chord matches the key under the keyboard's current modifiers.
bool is_blocked(std::span<const BlockedChord> chords, const Keyboard& keyboard, std::uint32_t key);

}  // namespace surface::compositor
