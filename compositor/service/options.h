#pragma once

#include <string>
#include <variant>

#include "compositor/display/mode.h"
#include "compositor/render/renderer.h"

namespace surface::compositor {

struct Options {
    RendererChoice renderer = RendererChoice::automatic;
    Mode mode;
    std::string socket;
};

/// The options, or the status to exit with once help or a complaint has been printed.
std::variant<Options, int> parse_options(int argc, char** argv);

}  // namespace surface::compositor
