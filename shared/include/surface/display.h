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
    bool preferred = false;  ///< The monitor prefers this mode.

    bool operator==(const DisplayMode&) const = default;
};

enum class PlaneKind : std::uint8_t { primary, overlay, cursor };

/// A hardware (KMS) plane, which scans out one buffer without a copy.
struct PlaneInfo {
    std::uint32_t id = 0;
    PlaneKind kind = PlaneKind::primary;
    std::vector<Format> formats;
    bool in_use = false;
    /// The layer on the plane. A plane that is in use without a layer shows either the composition of all
    /// other layers, or a layer that the caller may not list.
    std::optional<LayerId> layer;
};

/// In every state, layers stay alive and the daemon answers transactions.
enum class DisplayState : std::uint8_t {
    disconnected,
    waiting,  ///< The display has had no layer yet, and keeps its image from before the daemon started.
    on,
    off,
    away,    ///< Another login session has the seat.
    failed,  ///< The device cannot drive the display. The daemon's log says why.
};

/// A connector, and the monitor on it.
struct DisplayInfo {
    Size size;  ///< The size after rotation and scale, as layers see it.
    Duration refresh_period{};
    std::string name;   ///< The connector's name, such as HDMI-A-1.
    std::string model;  ///< The name that the monitor reports, or empty. Escape it before printing.
    DisplayState state = DisplayState::disconnected;
    Point position;  ///< The top left corner, in the coordinate space that all displays share.
    Transform rotation = Transform::normal;
    std::vector<DisplayMode> modes;
    std::vector<PlaneInfo> planes;
    double scale = 1;      ///< The number of pixels for each unit of `size`.
    Size pixel_size{};     ///< The size of the current mode, before rotation.
    Size physical_size{};  ///< In millimetres, before rotation. Empty if the monitor does not report it.
    /// The display that this display repeats, or empty. `size` and `position` are then that display's.
    std::string mirror_of{};
};

}  // namespace surface
