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

/// Feeds the router from the seat's input devices, through libinput, as they come and go. They are closed
/// while another session has the seat.
class LibinputBackend {
public:
    static Result<std::unique_ptr<LibinputBackend>> create(Seat& seat, Input& input, EventLoop& loop);
    LibinputBackend(const LibinputBackend&) = delete;
    LibinputBackend& operator=(const LibinputBackend&) = delete;
    ~LibinputBackend();

    /// Opens those devices anew whose rule has changed.
    void apply_rules();

private:
    /// An event node that is there.
    struct Node {
        std::string name;
        DeviceRule rule;
        std::unique_ptr<LibinputDevice> device;
        bool is_unwanted = false;  ///< By a rule, or by libinput.
        bool has_failed = false;
        std::string logged;
    };

    LibinputBackend(Seat& seat, Input& input, EventLoop& loop);
    void rescan();
    /// Returns what has become of it, for the log.
    std::string open(Node& node, udev_device* found);
    int open_for_libinput(const char* path);
    void dispatch();

    Seat& seat_;
    Input& input_;
    EventLoop& loop_;
    LogOnce log_once_;
    std::map<int, SeatDevice> open_files_;
    std::optional<Error> refusal_;  ///< The seat's, of the device that is being added.
    std::unique_ptr<libinput, libinput* (*)(libinput*)> libinput_;
    std::map<std::string, Node> nodes_;  ///< By their paths in sysfs, which are not used twice.
    Watch events_;
    Watch hotplug_;
    Watch retry_;
    SignalConnection seat_changed_;
};

}  // namespace surface::compositor
