#pragma once

#include <string_view>

#include <surface/clock.h>
#include <surface/geometry.h>
#include <surface/result.h>

namespace surface::compositor {

struct Mode {
    Size size;
    double hertz = 60;

    [[nodiscard]] Duration period() const;
};

/// Reads `1920x1080`, `1920x1080@60` or `720x480@59.94`.
Result<Mode> parse_mode(std::string_view text);

}  // namespace surface::compositor
