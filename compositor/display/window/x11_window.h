#pragma once

#include <optional>

#include "compositor/display/window/desktop.h"
#include "compositor/display/window/xcb.h"

namespace surface::compositor::window {

/// An X11 window and the upload of pixels to it. Its functions block on the server.
class X11Window {
public:
    /// Fails if the screen's pixel format is not supported.
    static Result<> check(xcb_connection_t* connection, const xcb_screen_t& screen);

    X11Window(xcb_connection_t* connection, const xcb_screen_t& screen, Size size);

    /// Returns once the server has read the pixels.
    void put(const BufferRef& picture, const std::vector<Rect>& rects);
    /// Returns nothing for events that are not about the window itself, such as input.
    [[nodiscard]] std::optional<DesktopEvent> translate(const xcb_generic_event_t& event) const;

private:
    [[nodiscard]] xcb_atom_t atom(std::string_view name) const;
    void set_wm_properties();
    void hide_cursor();
    void share(const Buffer& picture);
    void send(const Mapping& pixels, Rect rect);

    xcb_connection_t* connection_;
    xcb_window_t window_;
    xcb_gcontext_t context_;
    xcb_atom_t close_request_;
    bool can_share_;
    std::uint32_t segment_ = 0;
    std::optional<std::uint64_t> shared_picture_;
};

}  // namespace surface::compositor::window
