#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <surface/geometry.h>
#include <surface/layer.h>

namespace surface {

/// What the daemon has found wrong with a window. docs/supervision.md describes the checks.
enum class WindowFault : std::uint8_t {
    unresponsive,   ///< The app has not answered a ping.
    stale,          ///< The last frame is older than the rule's `max_age`.
    blank,          ///< The window has had only one colour for the rule's `blank_timeout`.
    error_picture,  ///< The window matches one of the rule's `error_pictures`.
    closed,         ///< The window has gone, and its rule has a `hold`.
};

/// A Wayland app's toplevel window.
struct WindowInfo {
    /// The container layer that holds the window. The app is offered the container's size.
    LayerId layer{};
    /// The app may choose any bytes for the id and the title: escape them before printing.
    std::string app_id;
    std::string title;
    std::int32_t pid = 0;
    std::uint32_t uid = 0;
    std::optional<LayerId> dialog_of;
    bool floating = false;  ///< The window chooses its own size, and is centred in its container.
    Size size;              ///< The size that the app has drawn, or empty before its first frame.
    bool wants_fullscreen = false;
    bool focused = false;
    std::optional<WindowFault> fault{};

    bool operator==(const WindowInfo&) const = default;
};

/// A window has a new fault, has recovered, or has had its fault for so long that its app should restart.
struct WindowFaultEvent {
    LayerId window{};
    std::string app_id;  ///< The app may choose any bytes: escape them before printing.
    std::int32_t pid = 0;
    std::uint32_t uid = 0;
    std::optional<WindowFault> fault;  ///< Empty if the window has recovered.
    bool needs_restart = false;
};

}  // namespace surface
