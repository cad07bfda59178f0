#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "compositor/base/log.h"
#include "compositor/base/seat.h"
#include "compositor/input/settings.h"

struct libinput;
struct udev_device;

namespace surface::compositor {

class Input;
class LibinputDevice;

/// Feeds Input from the seat's devices through libinput, and handles hotplug. The devices are closed while
/// another session has the seat.
class LibinputBackend {
public:
    static Result<std::unique_ptr<LibinputBackend>> create(Seat& seat, Input& input, EventLoop& loop);
    LibinputBackend(const LibinputBackend&) = delete;
    LibinputBackend& operator=(const LibinputBackend&) = delete;
    ~LibinputBackend();

    /// Reopens the devices whose [[device]] rule has changed.
    void apply_rules();

private:
    /// An evdev node that currently exists.
    struct Node {
        std::string name;
        DeviceRule rule;
        std::unique_ptr<LibinputDevice> device;
        bool is_unwanted = false;  ///< A rule disables the device, or libinput rejects it.
        bool has_failed = false;
        std::string logged;
    };

    LibinputBackend(Seat& seat, Input& input, EventLoop& loop);
    void rescan();
    bool has_device_file(udev_device* found);
    /// Opens the device, and returns the outcome as text for the log.
    std::string open(Node& node, udev_device* found);
    int open_for_libinput(const char* path);
    void dispatch();

    Seat& seat_;
    Input& input_;
    EventLoop& loop_;
    LogOnce log_once_;
    std::map<int, SeatDevice> open_files_;
    std::optional<Error> refusal_;  ///< Why the seat refused to open the device being added.
    std::unique_ptr<libinput, libinput* (*)(libinput*)> libinput_;
    std::map<std::string, Node> nodes_;  ///< Keyed by sysfs path, which the kernel does not reuse.
    Watch events_;
    Watch hotplug_;
    Watch retry_;
    SignalConnection seat_changed_;
};

}  // namespace surface::compositor
