#pragma once

#include <filesystem>

#include "compositor/display/kms/settings.h"
#include "compositor/display/settings.h"
#include "compositor/ipc/privilege.h"

namespace surface::compositor {

/// The configuration file. docs/displays.md and docs/privilege.md describe it.
struct Config {
    DisplaySettings displays;
    kms::Settings kms;
    Policy policy;
};

/// A refusal names the file, the line and the key.
Result<Config> read_config(const std::filesystem::path& path);

}  // namespace surface::compositor
