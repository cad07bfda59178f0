#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <surface/buffer.h>
#include <surface/clock.h>
#include <surface/geometry.h>
#include <surface/layer.h>

namespace surface {

struct DisplayMode {
    Size size;
    Duration refresh_period{};
    bool preferred = false;  ///< By the monitor.

    bool operator==(const DisplayMode&) const = default;
};

enum class PlaneKind : std::uint8_t { primary, overlay, cursor };

/// A part of the display's hardware that shows one buffer, without a copy.
struct PlaneInfo {
    std::uint32_t id = 0;
    PlaneKind kind = PlaneKind::primary;
    std::vector<Format> formats;
    bool in_use = false;
    /// What it shows. A plane that is in use without a layer shows the composition of all other layers, or a
    /// layer that the caller may not list.
    std::optional<LayerId> layer;
};

/// In every state, layers live on and transactions are answered.
enum class DisplayState : std::uint8_t {
    disconnected,
    waiting,  ///< No layer has been on it yet, so it still shows what it did before the daemon started.
    on,
    off,
    away,    ///< Another session has the seat.
    failed,  ///< The device cannot drive it. The daemon's log says why.
};

/// A connector, and the monitor on it.
struct DisplayInfo {
    Size size;  ///< As layers see it, after its rotation.
    Duration refresh_period{};
    std::string name;   ///< Of the connector, such as HDMI-A-1.
    std::string model;  ///< What the monitor calls itself, or empty. Escape it before printing.
    DisplayState state = DisplayState::disconnected;
    Point position;  ///< Of its top left corner, in the space that all displays share.
    Transform rotation = Transform::normal;
    std::vector<DisplayMode> modes;
    std::vector<PlaneInfo> planes;
};

}  // namespace surface
