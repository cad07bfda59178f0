#pragma once

#include <string>
#include <string_view>

namespace surface {

/// A client's text, made safe for a terminal or a log line. Control characters, marks that reorder text and
/// bytes that are not UTF-8 become `\xNN`; a backslash is doubled.
std::string printable(std::string_view text);

/// Like printable(), but adds double quotes around the text and escapes those inside.
std::string in_quotes(std::string_view text);

}  // namespace surface
