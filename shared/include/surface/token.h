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
    embed,    ///< Make the layer the parent of its own.
    control,  ///< Change the layer in transactions, and take it as a parent, an anchor or a mirror's source.
    produce,  ///< Be the producer of its queue.
};

/// A right that travels between processes, by any means. It cannot be guessed, and whoever has it can use it.
struct SURFACE_API Token {
    std::array<std::uint8_t, 16> bytes{};

    /// 32 hexadecimal digits.
    [[nodiscard]] std::string text() const;
    static Result<Token> parse(std::string_view text);

    auto operator<=>(const Token&) const = default;
};

}  // namespace surface
