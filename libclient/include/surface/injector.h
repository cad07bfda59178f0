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

/// A virtual mouse, touchscreen and keyboard, which needs the `input` permission. All injectors of a session
/// act as one device. Its keys, buttons and touches are released when the session ends.
///
/// Each call is a round trip, and returns once the daemon has routed the events. Positions are relative to
/// the top left corner of the injector's display, and must lie on that display. Key and button codes come
/// from <linux/input-event-codes.h>.
class SURFACE_API Injector {
public:
    Result<> move_pointer(Point position) const;
    Result<> set_button(std::uint32_t button, bool pressed) const;
    /// The unit is one wheel click. Positive values scroll right and down.
    Result<> scroll(Point notches) const;

    /// Puts a finger down, or moves a finger that is already down. Finger numbers run from 0 to 31.
    Result<> touch(std::int32_t finger, Point position) const;
    Result<> lift(std::int32_t finger) const;

    Result<> set_key(std::uint32_t key, bool pressed) const;
    /// Presses and releases each entry in turn. An entry is an XKB keysym name, a character, or a chord such
    /// as "ctrl+shift+Tab". If any entry is unknown, no key is pressed.
    Result<> press(const std::vector<std::string>& keys) const;
    /// Types any UTF-8 text, in any layout. The only control characters allowed are newline and tab.
    Result<> type(const std::string& text) const;

private:
    friend class Session;
    Injector(std::shared_ptr<client::Connection> connection, std::string display);

    std::shared_ptr<client::Connection> connection_;
    std::string display_;
};

}  // namespace surface
