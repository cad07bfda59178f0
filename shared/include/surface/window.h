#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <surface/geometry.h>
#include <surface/layer.h>

namespace surface {

/// A Wayland app's toplevel window.
struct WindowInfo {
    /// The container that it lies in. The container's size is the room that the app is offered.
    LayerId layer{};
    std::string app_id;  ///< Any bytes that the app chose, as is the title: escape them before printing.
    std::string title;
    std::int32_t pid = 0;
    std::uint32_t uid = 0;
    std::optional<LayerId> dialog_of;
    bool floating = false;  ///< It takes a size of its own, in the middle of its container.
    Size size;              ///< As the app has drawn it; empty until it has.
    bool wants_fullscreen = false;
    bool focused = false;

    bool operator==(const WindowInfo&) const = default;
};

}  // namespace surface
