#pragma once

#include <string>

#include "compositor/input/device.h"

struct libinput_device;
struct libinput_event;

namespace surface::compositor {

/// One device that libinput has open. It takes it out of libinput when it goes.
class LibinputDevice {
public:
    /// `display` is the one that it lies on, as for OutputLayout::on_panel().
    LibinputDevice(libinput_device* device, Input& input, std::string display);
    LibinputDevice(const LibinputDevice&) = delete;
    LibinputDevice& operator=(const LibinputDevice&) = delete;
    ~LibinputDevice();

    /// Passes the event on to the router, unless its device has gone.
    static void deliver(libinput_event* event);

    /// Such as "keys, pointer".
    [[nodiscard]] std::string abilities() const;
    /// Has its lights follow the keyboard's locks.
    void show_locks();

private:
    void take(libinput_event* event);
    void take_pointer(libinput_event* event);
    void take_touch(libinput_event* event);
    void take_pen(libinput_event* event);
    [[nodiscard]] OutputPoint output_point_at(double x, double y) const {
        return input_.layout().on_panel(display_, {x, y});
    }

    libinput_device* device_;
    Input& input_;
    std::string display_;
    InputDevice source_;
    std::optional<unsigned> lights_;
};

}  // namespace surface::compositor
