#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "shared/toml/value.h"

namespace surface {

/// The top-level table of a file or a pipe. A refusal names the file and, where there is one, the line.
Result<TomlValue::Table> read_toml_file(const std::filesystem::path& path);

/// The two steps of read_toml_file(), for a caller that also needs the text.
Result<std::string> read_toml_text(const std::filesystem::path& path);
Result<TomlValue::Table> parse_toml(const std::filesystem::path& path, const std::string& text);

/// What `key = text` would give, if that is valid and sets nothing else.
std::optional<TomlValue> parse_toml_value(std::string_view text);

/// "scene.toml:12: the message", the form that editors jump to.
[[nodiscard]] Error at_line(const std::filesystem::path& path, int line, Error error);

}  // namespace surface
