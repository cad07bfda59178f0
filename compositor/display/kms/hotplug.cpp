#include "compositor/display/kms/hotplug.h"

#include <libudev.h>
#include <sys/stat.h>

#include <algorithm>

#include "compositor/base/udev.h"
#include "shared/fail.h"

namespace surface::compositor::kms {

Result<Watch> watch_hotplug(int drm_fd, EventLoop& loop, std::function<void()> callback) {
    struct stat node{};
    if (::fstat(drm_fd, &node) != 0) {
        return fail_errno("cannot tell which device it is");
    }
    const auto is_ours = [number = node.st_rdev](const UdevDevice& device) {
        return ::udev_device_get_devnum(device.get()) == number;
    };
    auto on_events = [is_ours, callback = std::move(callback)](const std::vector<UdevDevice>& devices) {
        if (std::ranges::any_of(devices, is_ours)) {
            callback();
        }
    };
    return watch_udev("drm", loop, std::move(on_events));
}

}  // namespace surface::compositor::kms
