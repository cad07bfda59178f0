#pragma once

// Those of `surfacectl input`'s commands that take more than one event.

#include <optional>

#include <surface/session.h>

namespace surface::ctl {

Result<> tap(const Injector& injector, Point at);

/// At an even speed.
Result<> swipe(Session& session, const std::string& display, Point from, Point to, Duration duration);

/// Without a point, where the pointer is.
Result<> click(const Injector& injector, std::optional<Point> at, std::uint32_t button);

}  // namespace surface::ctl
