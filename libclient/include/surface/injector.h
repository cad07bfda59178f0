#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include <surface/api.h>
#include <surface/geometry.h>
#include <surface/result.h>

namespace surface {

namespace client {
class Connection;
}

/// Acts as a mouse, a touch panel and a keyboard. It takes the permission `input`. A session's injectors are
/// one device, whose keys, buttons and fingers are let go when the session ends.
///
/// Each call is a round trip, and returns when its events are on their way to their layers. Positions count
/// from the corner of the injector's display, and must lie on it. Codes are those of
/// <linux/input-event-codes.h>.
class SURFACE_API Injector {
public:
    Result<> move_pointer(Point position) const;
    Result<> set_button(std::uint32_t button, bool pressed) const;
    /// In clicks of a wheel, to the right and downwards.
    Result<> scroll(Point notches) const;

    /// Puts a finger down, or moves it if it is. Their numbers run from 0 to 31.
    Result<> touch(std::int32_t finger, Point position) const;
    Result<> lift(std::int32_t finger) const;

    Result<> set_key(std::uint32_t key, bool pressed) const;
    /// Presses and releases each in turn: an XKB keysym's name, a character, or a chord of those such as
    /// "ctrl+shift+Tab". If one is unknown, none is pressed.
    Result<> press(const std::vector<std::string>& keys) const;
    /// Any UTF-8, whatever the layout. Of the control characters it takes newline and tab.
    Result<> type(const std::string& text) const;

private:
    friend class Session;
    Injector(std::shared_ptr<client::Connection> connection, std::string display);

    std::shared_ptr<client::Connection> connection_;
    std::string display_;
};

}  // namespace surface
