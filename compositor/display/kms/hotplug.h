#pragma once

#include <functional>

#include "compositor/base/event_loop.h"

namespace surface::compositor::kms {

/// Calls back when the kernel says that something was plugged into that device, or out of it.
Result<Watch> watch_hotplug(int drm_fd, EventLoop& loop, std::function<void()> callback);

}  // namespace surface::compositor::kms
