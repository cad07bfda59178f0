#pragma once

#include <span>

#include <surface/display.h>

namespace surface::compositor {

/// Returns the mode with the least judder for the frame rates in `votes`. On a tie, it prefers the first
/// mode, which is the configured one, and then the highest refresh rate.
DisplayMode select_mode(std::span<const DisplayMode> modes, std::span<const double> votes);

}  // namespace surface::compositor
