#pragma once

#include <span>

#include <surface/display.h>

namespace surface::compositor {

/// The mode that suits those frame rates best. Of equal ones that is the first, which is the display's usual
/// one, and then the fastest.
DisplayMode select_mode(std::span<const DisplayMode> modes, std::span<const double> votes);

}  // namespace surface::compositor
