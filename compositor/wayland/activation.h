#pragma once

#include <cstdint>
#include <optional>

#include "compositor/base/clock.h"

namespace surface::compositor::wayland {

struct Context;

/// What an xdg-activation token allows.
struct ActivationRight {
    Instant end;
    /// A user can pass the focus on only while that user has it. Empty for a launcher with the `shell`
    /// permission.
    std::optional<std::uint32_t> uid;

    [[nodiscard]] bool is_valid(const Context& context) const;
};

}  // namespace surface::compositor::wayland
