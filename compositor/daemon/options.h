#pragma once

#include <string>
#include <variant>
#include <vector>

#include "compositor/display/mode.h"
#include "compositor/render/renderer.h"

namespace surface::compositor {

enum class BackendChoice : std::uint8_t { automatic, kms, headless, window };

struct Options {
    BackendChoice backend = BackendChoice::automatic;
    RendererChoice renderer = RendererChoice::automatic;
    std::optional<ModeRequest> mode;
    std::string socket;
    std::string wayland_socket;  ///< Empty for the first free name.
    std::string config;
    bool config_is_named = false;  ///< Set by --config. Only the default file may be missing.
    bool only_checks = false;
    bool keeps_priority = false;
    std::vector<std::string> command{};  ///< The app to run, if any.
    bool restarts_app = false;
};

/// Returns the options, or an exit status after printing the help or an error.
std::variant<Options, int> parse_options(int argc, char** argv);

}  // namespace surface::compositor
