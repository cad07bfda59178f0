#pragma once

#include "compositor/display/window/window_backend.h"
#include "compositor/input/device.h"

namespace surface::compositor::window {

/// Feeds Input with the events of the daemon's window on a host desktop.
class WindowInput {
public:
    WindowInput(WindowBackend& backend, Input& input);
    WindowInput(const WindowInput&) = delete;
    WindowInput& operator=(const WindowInput&) = delete;
    ~WindowInput() { backend_.listen_to_user({}); }

private:
    void take(const UserEvent& event);
    void take_keymap(const std::string& text);
    void take_touch(const Touched& touch);
    [[nodiscard]] OutputPoint output_point_at(Point place) const;

    WindowBackend& backend_;
    Input& input_;
    // These are separate devices, because each can leave the window independently.
    InputDevice pointer_;
    InputDevice keyboard_;
    InputDevice touchscreen_;
};

}  // namespace surface::compositor::window
