#pragma once

#include <cstdint>
#include <memory>

#include "tests/neighbours/load.h"

namespace surface::neighbours {

/// A Wayland client with translucent windows, which lie over every older window.
struct WaylandPlan {
    enum class Flood : std::uint8_t { none, titles, commits };

    Size size{};  ///< Of each surface.
    /// A window cannot move itself, so each window gets another buffer on each frame callback.
    int windows = 1;
    /// The subsurfaces of the last window. They share one buffer, and move on each frame callback.
    int subsurfaces = 0;
    Flood flood = Flood::none;
};

std::unique_ptr<Load> play_on_wayland(const Site& site, const WaylandPlan& plan);

}  // namespace surface::neighbours
