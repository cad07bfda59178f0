#include "compositor/display/kms/hotplug.h"

#include <libudev.h>
#include <sys/stat.h>
#include <unistd.h>

#include "shared/fail.h"

namespace surface::compositor::kms {

Result<Watch> watch_hotplug(int drm_fd, EventLoop& loop, std::function<void()> callback) {
    // udev's own events are filtered in the kernel, so that no other device's wake us; but it need not be
    // running.
    const char* source = ::access("/run/udev/control", F_OK) == 0 ? "udev" : "kernel";
    const std::shared_ptr<udev> context(::udev_new(), ::udev_unref);
    const std::shared_ptr<udev_monitor> monitor(
        context ? ::udev_monitor_new_from_netlink(context.get(), source) : nullptr, ::udev_monitor_unref);
    struct stat node{};
    if (!monitor || ::fstat(drm_fd, &node) != 0 ||
        ::udev_monitor_filter_add_match_subsystem_devtype(monitor.get(), "drm", nullptr) < 0 ||
        ::udev_monitor_enable_receiving(monitor.get()) < 0) {
        return fail_errno("cannot listen to udev");
    }
    auto on_readable = [context, monitor, number = node.st_rdev, callback = std::move(callback)](bool) {
        bool is_ours = false;
        while (udev_device* device = ::udev_monitor_receive_device(monitor.get())) {
            is_ours |= ::udev_device_get_devnum(device) == number;
            ::udev_device_unref(device);
        }
        if (is_ours) {
            callback();
        }
    };
    return loop.watch(::udev_monitor_get_fd(monitor.get()), std::move(on_readable));
}

}  // namespace surface::compositor::kms
