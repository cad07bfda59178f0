#pragma once

#include <array>
#include <bit>
#include <optional>
#include <string_view>

namespace surface {

struct Character {
    char32_t code = 0;
    std::size_t bytes = 0;
};

/// Returns nothing unless `text` starts with well-formed UTF-8. `text` must not be empty.
inline std::optional<Character> first_character(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text.front());
    const auto length = static_cast<std::size_t>(std::countl_one(lead));
    if (length == 0) {
        return Character{lead, 1};
    }
    if (length == 1 || length > 4 || length > text.size()) {
        return std::nullopt;
    }
    char32_t c = lead & (0x7fU >> length);
    for (const char next : text.substr(1, length - 1)) {
        const auto byte = static_cast<unsigned char>(next);
        if (std::countl_one(byte) != 1) {
            return std::nullopt;
        }
        c = (c << 6U) | (byte & 0x3fU);
    }
    constexpr std::array<char32_t, 5> shortest{0, 0, 0x80, 0x800, 0x10000};
    const bool valid = c >= shortest[length] && c <= 0x10ffff && (c < 0xd800 || c > 0xdfff);
    return valid ? std::optional(Character{c, length}) : std::nullopt;
}

}  // namespace surface
