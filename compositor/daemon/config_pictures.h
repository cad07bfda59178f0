#pragma once

#include <filesystem>

#include "compositor/windows/rules.h"

namespace surface::compositor {

/// Reads the PNG files that the rule names. Reads as many as it can, and returns the first error.
Result<> read_pictures(SupervisionRule& rule, const std::filesystem::path& folder);

}  // namespace surface::compositor
