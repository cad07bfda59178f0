#pragma once

#include <span>

#include <surface/clock.h>

namespace surface::compositor {

/// The part of each refresh in which one display does not need the scene's thread: from its vsync tick until
/// its next frame starts.
struct Slack {
    Instant begin;  ///< In any one refresh.
    Duration length{};
    Duration period{};
};

/// Returns the first time, from `from` on, at which all displays have `needed` of slack left. If they never
/// have as much, returns the time at which they have most.
Instant find_slack(std::span<const Slack> displays, Instant from, Duration needed);

}  // namespace surface::compositor
