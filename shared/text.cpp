#include "shared/text.h"

#include <fmt/core.h>

#include "shared/utf8.h"

namespace surface {
namespace {

bool is_harmless(char32_t c) {
    const bool control = c < 0x20 || (c >= 0x7f && c < 0xa0);
    const bool reorders = c == 0x61c || c == 0x200e || c == 0x200f || (c >= 0x2028 && c <= 0x202e) ||
                          (c >= 0x2066 && c <= 0x2069);
    return !control && !reorders;
}

/// The length of the first character if it is well formed and harmless, else 0.
std::size_t harmless_prefix(std::string_view text) {
    const auto character = first_character(text);
    return character && is_harmless(character->code) ? character->bytes : 0;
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
