#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "compositor/base/event_loop.h"

struct udev_device;

namespace surface::compositor {

using UdevDevice = std::shared_ptr<udev_device>;

bool is_udevd_running();

/// Reports the subsystem's added, removed or changed devices. Without udevd, it uses the kernel's uevents.
Result<Watch> watch_udev(const char* subsystem, EventLoop& loop,
                         std::function<void(const std::vector<UdevDevice>&)> callback);

/// Returns the present devices whose kernel names match the shell pattern.
std::vector<UdevDevice> list_devices(const char* subsystem, const char* pattern);

}  // namespace surface::compositor
