#pragma once

#include <cmath>
#include <initializer_list>
#include <string_view>

#include "shared/fail.h"

namespace surface {

/// Checks that every value is a number from `low` to `high`. `what` names the values in the error.
inline Result<> check_range(std::string_view what, std::initializer_list<double> values, double low,
                            double high) {
    for (const double value : values) {
        if (std::isnan(value)) {
            return fail(ErrorCode::invalid_argument, "{} is NaN: it must be from {} to {}", what, low, high);
        }
        if (value < low || value > high) {
            return fail(ErrorCode::invalid_argument, "{} {} is out of range: it must be from {} to {}", what,
                        value, low, high);
        }
    }
    return {};
}

}  // namespace surface
