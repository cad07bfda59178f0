#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "compositor/base/event_loop.h"

struct udev_device;

namespace surface::compositor {

using UdevDevice = std::shared_ptr<udev_device>;

bool is_udevd_running();

/// Calls back with the devices of that subsystem that have come, gone or changed. Without udevd, the events
/// are the kernel's own.
Result<Watch> watch_udev(const char* subsystem, EventLoop& loop,
                         std::function<void(const std::vector<UdevDevice>&)> callback);

/// Those that are there now, and whose kernel names match the shell pattern.
std::vector<UdevDevice> list_devices(const char* subsystem, const char* pattern);

}  // namespace surface::compositor
