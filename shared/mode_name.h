#pragma once

#include <fmt/format.h>

#include <cmath>
#include <string>

#include <surface/clock.h>
#include <surface/geometry.h>

namespace surface {

/// To a hundredth, which tells 59.94 from 60.
inline double hertz_of(Duration period) {
    return period.count() > 0 ? std::round(1e11 / static_cast<double>(period.count())) / 100 : 0;
}

/// "1920x1080@59.94", as `--mode` and the configuration take it.
inline std::string mode_name(Size size, Duration period) {
    return fmt::format("{}x{}@{}", size.width, size.height, hertz_of(period));
}

}  // namespace surface
