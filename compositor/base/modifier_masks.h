#pragma once

#include <cstdint>

namespace surface::compositor {

/// The state of a keyboard's modifiers, as xkbcommon and Wayland serialise it.
struct ModifierMasks {
    std::uint32_t depressed = 0;
    std::uint32_t latched = 0;
    std::uint32_t locked = 0;
    std::uint32_t group = 0;

    bool operator==(const ModifierMasks&) const = default;
};

}  // namespace surface::compositor
