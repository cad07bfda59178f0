#pragma once

// Those of `surfacectl input`'s commands that take more than one event.

#include <optional>

#include <surface/clock.h>
#include <surface/injector.h>

namespace surface::ctl {

Result<> tap(const Injector& injector, Point at);

/// At an even speed. If it fails on the way the finger is still down, and the session's end cancels it.
Result<> swipe(const Injector& injector, Point from, Point to, Duration duration);

/// Without a point, where the pointer is.
Result<> click(const Injector& injector, std::optional<Point> at, std::uint32_t button);

}  // namespace surface::ctl
