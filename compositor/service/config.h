#pragma once

#include <filesystem>

#include "compositor/display/kms/settings.h"
#include "compositor/display/settings.h"
#include "compositor/input/settings.h"
#include "compositor/ipc/privilege.h"
#include "compositor/windows/rules.h"

namespace surface::compositor {

/// The configuration file. The pages of the manual on displays, privilege, input and windows describe it.
struct Config {
    DisplaySettings displays;
    kms::Settings kms;
    Policy policy;
    InputSettings input;
    std::vector<WindowRule> windows;
};

/// A refusal names the file, the line and the key.
Result<Config> read_config(const std::filesystem::path& path);

}  // namespace surface::compositor
