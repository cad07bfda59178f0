#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "shared/toml/value.h"

namespace surface {

/// Reads the top-level table of a file or a pipe. An error names the file and, if known, the line.
Result<TomlValue::Table> read_toml_file(const std::filesystem::path& path);

/// The two steps of read_toml_file(), for a caller that also needs the text.
Result<std::string> read_toml_text(const std::filesystem::path& path);
Result<TomlValue::Table> parse_toml(const std::filesystem::path& path, const std::string& text);

/// Parses `text` as the value in `key = text`. Returns nothing if that is invalid or sets other keys.
std::optional<TomlValue> parse_toml_value(std::string_view text);

/// Prefixes the message with a location that editors can jump to, such as "scene.toml:12: ".
[[nodiscard]] Error at_line(const std::filesystem::path& path, int line, Error error);

}  // namespace surface
