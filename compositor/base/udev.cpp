#include "compositor/base/udev.h"

#include <libudev.h>
#include <unistd.h>

#include "shared/fail.h"

namespace surface::compositor {
namespace {

/// A udev_device holds no reference to its udev context, so the deleter holds one.
UdevDevice own(udev_device* device, std::shared_ptr<udev> context) {
    return {device, [context = std::move(context)](udev_device* owned) { ::udev_device_unref(owned); }};
}

}  // namespace

bool is_udevd_running() {
    return ::access("/run/udev/control", F_OK) == 0;
}

Result<Watch> watch_udev(const char* subsystem, EventLoop& loop,
                         std::function<void(const std::vector<UdevDevice>&)> callback) {
    // Prefer udevd's events: they arrive after its rules have run, and the kernel filters them by subsystem.
    const char* source = is_udevd_running() ? "udev" : "kernel";
    const std::shared_ptr<udev> context(::udev_new(), ::udev_unref);
    const std::shared_ptr<udev_monitor> monitor(
        context ? ::udev_monitor_new_from_netlink(context.get(), source) : nullptr, ::udev_monitor_unref);
    if (!monitor ||
        ::udev_monitor_filter_add_match_subsystem_devtype(monitor.get(), subsystem, nullptr) < 0 ||
        ::udev_monitor_enable_receiving(monitor.get()) < 0) {
        return fail_errno("cannot listen to udev");
    }
    auto on_readable = [context, monitor, callback = std::move(callback)](bool) {
        std::vector<UdevDevice> devices;
        while (udev_device* device = ::udev_monitor_receive_device(monitor.get())) {
            devices.push_back(own(device, context));
        }
        if (!devices.empty()) {
            callback(devices);
        }
    };
    return loop.watch(::udev_monitor_get_fd(monitor.get()), std::move(on_readable));
}

std::vector<UdevDevice> list_devices(const char* subsystem, const char* pattern) {
    const std::shared_ptr<udev> context(::udev_new(), ::udev_unref);
    const std::shared_ptr<udev_enumerate> search(context ? ::udev_enumerate_new(context.get()) : nullptr,
                                                 ::udev_enumerate_unref);
    if (!search) {
        return {};
    }
    ::udev_enumerate_add_match_subsystem(search.get(), subsystem);
    ::udev_enumerate_add_match_sysname(search.get(), pattern);
    ::udev_enumerate_scan_devices(search.get());
    std::vector<UdevDevice> devices;
    for (udev_list_entry* entry = ::udev_enumerate_get_list_entry(search.get()); entry != nullptr;
         entry = ::udev_list_entry_get_next(entry)) {
        if (auto* device = ::udev_device_new_from_syspath(context.get(), ::udev_list_entry_get_name(entry))) {
            devices.push_back(own(device, context));
        }
    }
    return devices;
}

}  // namespace surface::compositor
