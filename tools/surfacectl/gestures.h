#pragma once

// The `surfacectl input` commands that send more than one event.

#include <optional>

#include <surface/session.h>

namespace surface::ctl {

Result<> tap(const Injector& injector, Point at);

/// Moves a finger from `from` to `to` at constant speed.
Result<> swipe(Session& session, const std::string& display, Point from, Point to, Duration duration);

/// Without `at`, clicks at the current pointer position.
Result<> click(const Injector& injector, std::optional<Point> at, std::uint32_t button);

}  // namespace surface::ctl
