#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include <surface/api.h>
#include <surface/result.h>

namespace surface {

/// What the holder of a layer's token may do.
enum class TokenKind : std::uint8_t {
    embed,    ///< Use the layer as the parent of the holder's own layers.
    control,  ///< Set the layer's properties, and use the layer as a parent, anchor or mirror source.
    produce,  ///< Produce frames for the layer's queue.
};

/// An unguessable capability that may be passed between processes by any means. Any holder can use it.
struct SURFACE_API Token {
    std::array<std::uint8_t, 16> bytes{};

    /// Returns 32 hexadecimal digits.
    [[nodiscard]] std::string text() const;
    static Result<Token> parse(std::string_view text);

    auto operator<=>(const Token&) const = default;
};

}  // namespace surface
