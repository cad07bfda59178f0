#include "shared/text.h"

#include <fmt/core.h>

#include <array>
#include <bit>

namespace surface {
namespace {

bool is_harmless(char32_t c) {
    const bool control = c < 0x20 || (c >= 0x7f && c < 0xa0);
    const bool reorders = c == 0x61c || c == 0x200e || c == 0x200f || (c >= 0x2028 && c <= 0x202e) ||
                          (c >= 0x2066 && c <= 0x2069);
    const bool valid = c <= 0x10ffff && (c < 0xd800 || c > 0xdfff);
    return valid && !control && !reorders;
}

/// The length of the first character if it is well formed and harmless, else 0.
std::size_t harmless_prefix(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text.front());
    const auto length = static_cast<std::size_t>(std::countl_one(lead));
    if (length == 0) {
        return is_harmless(lead) ? 1 : 0;
    }
    if (length == 1 || length > 4 || length > text.size()) {
        return 0;
    }
    char32_t c = lead & (0x7fU >> length);
    for (const char next : text.substr(1, length - 1)) {
        const auto byte = static_cast<unsigned char>(next);
        if (std::countl_one(byte) != 1) {
            return 0;
        }
        c = (c << 6U) | (byte & 0x3fU);
    }
    constexpr std::array<char32_t, 5> shortest{0, 0, 0x80, 0x800, 0x10000};
    return c >= shortest[length] && is_harmless(c) ? length : 0;
}

std::string escape(std::string_view text, std::string_view with_backslash) {
    std::string result;
    while (!text.empty()) {
        const std::size_t length = harmless_prefix(text);
        if (length == 0) {
            result += fmt::format("\\x{:02x}", static_cast<unsigned char>(text.front()));
            text.remove_prefix(1);
            continue;
        }
        if (with_backslash.find(text.front()) != std::string_view::npos) {
            result += '\\';
        }
        result += text.substr(0, length);
        text.remove_prefix(length);
    }
    return result;
}

}  // namespace

std::string printable(std::string_view text) {
    return escape(text, "\\");
}

std::string in_quotes(std::string_view text) {
    return '"' + escape(text, "\\\"") + '"';
}

}  // namespace surface
