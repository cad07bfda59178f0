#pragma once

#include <optional>

#include "compositor/display/window/desktop.h"
#include "compositor/display/window/xcb.h"

namespace surface::compositor::window {

/// Translates an X server's pointer and keyboard events into UserEvents. Its functions block on the server.
class X11Input {
public:
    X11Input(xcb_connection_t* connection, std::function<void(UserEvent)> listener);

    void handle_event(const xcb_generic_event_t& event);

private:
    void handle_button(const xcb_button_press_event_t& event, bool pressed) const;
    void handle_xkb(const xcb_generic_event_t& event);
    void fetch_keymap();

    xcb_connection_t* connection_;
    std::function<void(UserEvent)> listener_;
    std::optional<std::uint8_t> xkb_event_;  ///< None if the server has no XKB.
    std::string keymap_;
};

}  // namespace surface::compositor::window
