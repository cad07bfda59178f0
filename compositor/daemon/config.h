#pragma once

#include <filesystem>

#include "compositor/clients/privilege.h"
#include "compositor/clients/quota.h"
#include "compositor/display/kms/settings.h"
#include "compositor/display/settings.h"
#include "compositor/input/settings.h"
#include "compositor/windows/rules.h"

namespace surface::compositor {

/// The configuration file. docs/service.md says which page of the manual describes each part.
struct Config {
    DisplaySettings displays;
    kms::Settings kms;
    Policy policy;
    InputSettings input;
    std::vector<WindowRule> windows;
    ClientLimits limits;
    std::vector<LayerRule> layers{};
};

/// What an empty file gives on this machine, whose memory and groups decide some of the defaults.
Config default_config();

enum class BadPictures : std::uint8_t { refused, left_out };

/// A refusal names the file, the line and the key. The paths of pictures are relative to the file's folder.
Result<Config> parse_config(const std::filesystem::path& path, const std::string& text,
                            BadPictures bad_pictures = BadPictures::refused);
Result<Config> read_config(const std::filesystem::path& path);

}  // namespace surface::compositor
