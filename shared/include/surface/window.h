#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <surface/geometry.h>
#include <surface/layer.h>

namespace surface {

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

    bool operator==(const WindowInfo&) const = default;
};

}  // namespace surface
