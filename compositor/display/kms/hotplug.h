#pragma once

#include <functional>

#include "compositor/base/event_loop.h"

namespace surface::compositor::kms {

/// Calls `callback` for each hotplug uevent of the DRM device.
Result<Watch> watch_hotplug(int drm_fd, EventLoop& loop, std::function<void()> callback);

}  // namespace surface::compositor::kms
