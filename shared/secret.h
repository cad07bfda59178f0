#pragma once

#include <surface/token.h>

namespace surface {

/// What a token's owner gives the daemon. The token is its hash, so no holder can pose as the owner.
struct Secret {
    std::array<std::uint8_t, 16> bytes{};

    static Result<Secret> create();
    [[nodiscard]] Token token() const;
};

}  // namespace surface
