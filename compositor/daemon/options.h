#pragma once

#include <string>
#include <variant>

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
    bool config_is_named = false;  ///< The default file need not exist.
    bool only_checks = false;
};

/// The options, or the status to exit with once help or a complaint has been printed.
std::variant<Options, int> parse_options(int argc, char** argv);

}  // namespace surface::compositor
