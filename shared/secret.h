#pragma once

#include <surface/token.h>

namespace surface {

/// The secret that a token's owner registers with the daemon. The token is the secret's hash, so a holder of
/// the token cannot pose as the owner.
struct Secret {
    std::array<std::uint8_t, 16> bytes{};

    static Result<Secret> create();
    [[nodiscard]] Token token() const;
};

}  // namespace surface
