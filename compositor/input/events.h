#pragma once

#include <cstdint>
#include <set>
#include <string>

#include <surface/clock.h>
#include <surface/geometry.h>

/// The input that <surface/input.h> has no words for. Only Wayland clients receive it.
namespace surface::compositor {

/// The values match wl_pointer.axis_source.
enum class ScrollSource : std::uint8_t { wheel, finger, continuous, wheel_tilt };

/// See PointerEvent for the units.
struct Scroll {
    Point pixels{};
    Point notches{};
    ScrollSource source = ScrollSource::wheel;
    bool stops_x = false;  ///< Scrolling along that axis has ended.
    bool stops_y = false;
};

/// How far a mouse has moved, even if the pointer could not follow.
struct RelativeMotion {
    Point delta{};
    Point unaccelerated{};
};

/// A touchpad gesture.
struct Gesture {
    enum class Kind : std::uint8_t { swipe, pinch, hold };
    enum class Phase : std::uint8_t { begin, update, end, cancel };

    Kind kind = Kind::swipe;
    Phase phase = Phase::begin;
    std::uint32_t fingers = 0;
    Point delta{};
    double scale = 1;     ///< Relative to the start of the pinch.
    double rotation = 0;  ///< In degrees clockwise, since the previous update.
};

/// A pen or an eraser on one tablet.
struct PenTool {
    std::string tablet;      ///< The tablet's name.
    std::uint32_t type = 0;  ///< A code such as BTN_TOOL_PEN.
    std::uint64_t serial = 0;
    bool has_pressure = false;
    bool has_distance = false;
    bool has_tilt = false;

    bool operator==(const PenTool&) const = default;
};

/// Everything about a tool that is near its tablet, except its position.
struct PenState {
    PenTool tool{};
    bool is_down = false;
    std::set<std::uint32_t> buttons{};
    double pressure = 0;  ///< From 0 to 1, as is the distance.
    double distance = 0;
    Point tilt{};  ///< In degrees.

    [[nodiscard]] bool is_pressed() const { return is_down || !buttons.empty(); }
};

}  // namespace surface::compositor
