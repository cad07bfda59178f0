#pragma once

#include <filesystem>
#include <string>

#include <surface/result.h>

namespace surface {

/// Rewrites a document, keeping its line numbers, so that toml++ 3.3 can parse it safely. That version
/// recurses once per part of a dotted key, and has undefined behaviour when it tests some non-ASCII
/// characters for white space, so the result is pure ASCII. No valid surfaced file is refused.
Result<std::string> guarded_toml(const std::filesystem::path& path, std::string_view text);

}  // namespace surface
