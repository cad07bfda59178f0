#pragma once

#include <string>

#include "compositor/input/device.h"

struct libinput_device;
struct libinput_event;

namespace surface::compositor {

/// One device that libinput has open. The destructor removes the device from libinput.
class LibinputDevice {
public:
    /// `display` is the display that absolute positions map to. See OutputLayout::on_panel().
    LibinputDevice(libinput_device* device, Input& input, std::string display);
    LibinputDevice(const LibinputDevice&) = delete;
    LibinputDevice& operator=(const LibinputDevice&) = delete;
    ~LibinputDevice();

    /// Passes the event on to Input, unless its LibinputDevice has been destroyed.
    static void deliver(libinput_event* event);

    /// Such as "keys, pointer".
    [[nodiscard]] std::string describe_capabilities() const;
    /// Sets the device's LEDs from the Caps Lock and Num Lock state.
    void show_locks();

private:
    void take(libinput_event* event);
    void take_pointer(libinput_event* event);
    void take_touch(libinput_event* event);
    void take_scroll(libinput_event* event);
    void take_gesture(libinput_event* event, Gesture::Kind kind, Gesture::Phase phase);
    void take_pen(libinput_event* event);
    [[nodiscard]] OutputPoint output_point_at(double x, double y) const {
        return input_.layout().on_panel(display_, {x, y});
    }

    libinput_device* device_;
    Input& input_;
    std::string display_;
    InputDevice source_;
    std::set<std::uint32_t> pen_buttons_;
    std::optional<unsigned> lights_;
};

}  // namespace surface::compositor
