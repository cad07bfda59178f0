#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "shared/toml/value.h"

namespace surface {

/// The top-level table of a file or a pipe. A refusal names the file and, where there is one, the line.
Result<TomlValue::Table> read_toml_file(const std::filesystem::path& path);

/// What `key = text` would give, if that is valid and sets nothing else.
std::optional<TomlValue> parse_toml_value(std::string_view text);

/// "scene.toml:12: the message", the form that editors jump to.
[[nodiscard]] Error at_line(const std::filesystem::path& path, int line, Error error);

}  // namespace surface
