#pragma once

#include <fmt/format.h>

#include <cmath>
#include <string>

#include <surface/clock.h>
#include <surface/geometry.h>

namespace surface {

/// Rounds to 0.01 Hz, which distinguishes 59.94 from 60.
inline double hertz_of(Duration period) {
    return period.count() > 0 ? std::round(1e11 / static_cast<double>(period.count())) / 100 : 0;
}

/// Returns a name such as "1920x1080@59.94", in the syntax of `--mode` and the configuration.
inline std::string mode_name(Size size, Duration period) {
    return fmt::format("{}x{}@{}", size.width, size.height, hertz_of(period));
}

}  // namespace surface
