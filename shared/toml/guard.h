#pragma once

#include <filesystem>
#include <string>

#include <surface/result.h>

namespace surface {

/// The same document with the same lines, without what toml++ 3.3 cannot take. That recurses once for each
/// part of a dotted key, and has undefined behaviour wherever it asks whether certain letters are white
/// space, so it gets only ASCII. Whatever this refuses is no valid file of ours.
Result<std::string> guarded_toml(const std::filesystem::path& path, std::string_view text);

}  // namespace surface
