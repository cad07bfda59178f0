#pragma once

#include <chrono>

namespace surface {

/// Every time in surfaced is CLOCK_MONOTONIC, which is what steady_clock reads on Linux.
using Instant = std::chrono::steady_clock::time_point;
using Duration = std::chrono::nanoseconds;

/// As a timeout: wait for as long as it takes.
inline constexpr Duration forever = Duration::max();

}  // namespace surface
