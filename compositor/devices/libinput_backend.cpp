#include "compositor/devices/libinput_backend.h"

#include <fnmatch.h>
#include <libinput.h>
#include <libudev.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstring>

#include "compositor/base/udev.h"
#include "compositor/devices/libinput_device.h"
#include "compositor/devices/udev_tags.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

std::string text_or(const char* text, const char* otherwise = "") {
    return text != nullptr ? text : otherwise;
}

DeviceRule rule_for(const std::string& name, const std::vector<DeviceRule>& rules) {
    const auto found = std::ranges::find_if(rules, [&name](const DeviceRule& rule) {
        return ::fnmatch(rule.match.c_str(), name.c_str(), FNM_CASEFOLD) == 0;
    });
    return found != rules.end() ? *found : DeviceRule{};
}

LibinputBackend& owner(void* user_data) {
    return *static_cast<LibinputBackend*>(user_data);
}

}  // namespace

Result<std::unique_ptr<LibinputBackend>> LibinputBackend::create(Seat& seat, Input& input, EventLoop& loop) {
    static constexpr libinput_interface files{
        .open_restricted = [](const char* path, int /*flags*/,
                              void* self) { return owner(self).open_for_libinput(path); },
        .close_restricted = [](int fd, void* self) { owner(self).open_files_.erase(fd); }};
    const auto complain = [](libinput* context, libinput_log_priority, const char* format, va_list values) {
        std::array<char, 256> line{};
        std::vsnprintf(line.data(), line.size(), format, values);
        owner(::libinput_get_user_data(context))
            .log_once_("libinput: {}", printable({line.data(), std::strcspn(line.data(), "\n")}));
    };
    std::unique_ptr<LibinputBackend> self(new LibinputBackend(seat, input, loop));
    // Use libinput's path backend, because its udev backend sees hotplug only when udevd runs.
    self->libinput_.reset(::libinput_path_create_context(&files, self.get()));
    if (!self->libinput_) {
        return fail_errno("cannot start libinput");
    }
    ::libinput_log_set_handler(self->libinput_.get(), complain);
    LibinputBackend* const raw = self.get();
    self->events_ =
        TRY(loop.watch(::libinput_get_fd(raw->libinput_.get()), [raw](bool) { raw->dispatch(); }));
    if (auto hotplug = watch_udev("input", loop, [raw](const auto&) { raw->rescan(); })) {
        self->hotplug_ = std::move(*hotplug);
    } else {
        log("input devices that are plugged in later will not be seen: {}", hotplug.error().message);
    }
    self->seat_changed_ = seat.changed.connect([raw] { raw->rescan(); });
    self->rescan();
    return self;
}

LibinputBackend::LibinputBackend(Seat& seat, Input& input, EventLoop& loop)
    : seat_(seat), input_(input), loop_(loop), libinput_(nullptr, ::libinput_unref) {}

LibinputBackend::~LibinputBackend() = default;

void LibinputBackend::apply_rules() {
    dispatch();
    for (auto& [path, node] : nodes_) {
        if (node.rule != rule_for(node.name, input_.settings().devices)) {
            node.device.reset();
            node.is_unwanted = false;
        }
    }
    rescan();
}

void LibinputBackend::rescan() {
    // First deliver the last events of any device that has been removed.
    dispatch();
    std::map<std::string, Node> before = std::exchange(nodes_, {});
    std::vector<std::pair<UdevDevice, Node*>> present;
    for (const UdevDevice& found : list_devices("input", "event*")) {
        // Skip a device that udevd has not processed yet. udevd sends an event when it has.
        if ((is_tagged_by_udevd(found.get()) || !is_udevd_running()) &&
            text_or(::udev_device_get_property_value(found.get(), "ID_SEAT"), "seat0") == seat_.name()) {
            const std::string path = ::udev_device_get_syspath(found.get());
            nodes_.insert(before.extract(path));
            present.emplace_back(found, &nodes_[path]);
        }
    }
    // Close removed devices first, because a new device may reuse the name of one in /dev/input.
    for (auto& [path, node] : before) {
        if (std::exchange(node.device, nullptr)) {
            log("input device {} has gone", in_quotes(node.name));
        }
    }
    for (const auto& [found, node] : present) {
        if (!seat_.is_active()) {
            node->device.reset();
        } else if (!node->device && !node->is_unwanted && has_device_file(found.get())) {
            const std::string outcome = open(*node, found.get());
            if (std::exchange(node->logged, outcome) != outcome) {
                log("input device {} ({}): {}", in_quotes(node->name), ::udev_device_get_sysname(found.get()),
                    outcome);
            }
        }
    }
    dispatch();
}

/// The kernel lists a new device in sysfs first. It then creates the file in /dev, and then sends the event.
bool LibinputBackend::has_device_file(udev_device* found) {
    const std::string path = text_or(::udev_device_get_devnode(found));
    const bool exists = ::access(path.c_str(), F_OK) == 0;
    if (!exists) {
        log_once_("the kernel lists an input device, but {} does not exist yet", path);
    }
    return exists;
}

std::string LibinputBackend::open(Node& node, udev_device* found) {
    node.name = text_or(::udev_device_get_sysattr_value(::udev_device_get_parent(found), "name"));
    node.rule = rule_for(node.name, input_.settings().devices);
    const DeviceRule& rule = node.rule;
    if (!rule.enabled) {
        node.is_unwanted = true;
        return "disabled by the configuration";
    }
    refusal_.reset();
    const std::string path = text_or(::udev_device_get_devnode(found));
    if (libinput_device* device = ::libinput_path_add_device(libinput_.get(), path.c_str())) {
        const std::string display = rule.display.empty()
                                        ? text_or(::udev_device_get_property_value(found, "WL_OUTPUT"))
                                        : rule.display;
        node.device = std::make_unique<LibinputDevice>(device, input_, display);
        return node.device->describe_capabilities() + (display.empty() ? "" : ", on " + printable(display));
    }
    node.is_unwanted = !refusal_;
    // Without udevd, the program that sets a new node's permissions may not have run yet, so retry once.
    if (refusal_ && !std::exchange(node.has_failed, true)) {
        retry_ = loop_.after(std::chrono::seconds(1), [this] { rescan(); }).value_or(Watch{});
    }
    return refusal_ ? refusal_->message : "not a kind that libinput takes";
}

int LibinputBackend::open_for_libinput(const char* path) {
    auto file = seat_.open(path, Seat::Use::input);
    if (!file) {
        refusal_ = file.error();
        return -EACCES;
    }
    const int fd = file->fd.get();
    open_files_.emplace(fd, std::move(*file));
    return fd;
}

void LibinputBackend::dispatch() {
    ::libinput_dispatch(libinput_.get());
    const std::uint32_t locks = input_.keyboard()->masks().locked;
    while (libinput_event* event = ::libinput_get_event(libinput_.get())) {
        LibinputDevice::deliver(event);
        ::libinput_event_destroy(event);
    }
    for (const auto& [path, node] : nodes_) {
        if (node.device && input_.keyboard()->masks().locked != locks) {
            node.device->show_locks();
        }
    }
}

}  // namespace surface::compositor
