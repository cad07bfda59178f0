#pragma once

#include <filesystem>
#include <string>

#include <surface/result.h>

namespace surface {

/// The same document, without what toml++ 3.3 cannot take. That recurses once for each part of a dotted key,
/// and has undefined behaviour where it asks whether certain letters beyond ASCII are white space. Whatever
/// this refuses is no valid file of ours.
Result<std::string> guarded_toml(const std::filesystem::path& path, std::string_view text);

}  // namespace surface
