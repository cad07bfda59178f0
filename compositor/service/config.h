#pragma once

#include <filesystem>

#include "compositor/display/kms/settings.h"
#include "compositor/display/settings.h"

namespace surface::compositor {

/// The configuration file. docs/displays.md describes it.
struct Config {
    DisplaySettings displays;
    kms::Settings kms;
};

/// A refusal names the file, the line and the key.
Result<Config> read_config(const std::filesystem::path& path);

}  // namespace surface::compositor
