#pragma once

#include <fmt/core.h>

#include <string>

#include "shared/text.h"
#include "shared/utf8.h"

namespace surface {

/// Replaces each invalid byte by U+FFFD, and truncates to `max_bytes` at a character boundary.
inline std::string valid_utf8(std::string_view text, std::size_t max_bytes = std::string::npos) {
    std::string valid;
    while (!text.empty()) {
        const auto character = first_character(text);
        const std::string_view next = character ? text.substr(0, character->bytes) : "\ufffd";
        if (valid.size() + next.size() > max_bytes) {
            break;
        }
        valid += next;
        text.remove_prefix(character ? character->bytes : 1);
    }
    return valid;
}

/// Returns a quoted TOML string that is safe to print on a terminal.
inline std::string toml_string(std::string_view any_bytes) {
    const std::string valid = valid_utf8(any_bytes);
    std::string quoted = "\"";
    for (std::string_view remaining = valid; !remaining.empty();) {
        const Character character = *first_character(remaining);
        const std::string_view own = remaining.substr(0, character.bytes);
        const auto code = static_cast<std::uint32_t>(character.code);
        quoted += own == "\"" || own == "\\" ? '\\' + std::string(own)
                  : printable(own) == own    ? std::string(own)
                  : code <= 0xffff           ? fmt::format("\\u{:04x}", code)
                                             : fmt::format("\\U{:08x}", code);
        remaining.remove_prefix(character.bytes);
    }
    return quoted + '"';
}

}  // namespace surface
