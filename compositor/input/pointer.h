#pragma once

#include <memory>
#include <set>

#include "compositor/input/grab.h"

namespace surface::compositor {

/// With the values of wl_pointer.axis_source.
enum class ScrollSource : std::uint8_t { wheel, finger, continuous, wheel_tilt };

/// The one pointer that all mice move. It is nowhere until the first has.
class Pointer {
public:
    Pointer(const OutputLayout& layout, const Receivers& receivers)
        : layout_(layout), receivers_(receivers) {}

    void move_to(Point shared, Instant time);
    /// Onto that display, even where another overlaps it.
    void move_onto(const OutputPoint& location, Instant time);
    void move_by(Point delta, Instant time);
    void button(std::uint32_t button, bool pressed, Instant time);
    void scroll(Point pixels, Point notches, Instant time, ScrollSource source);
    /// Follows the scene, which may have moved beneath it.
    void refresh(Instant time);
    /// False if no button is down, or it has been grabbed already.
    bool grab(std::shared_ptr<Grab> grab, Instant time);

    [[nodiscard]] const std::optional<OutputPoint>& location() const { return location_; }
    [[nodiscard]] const std::optional<InputTarget>& target() const { return target_; }
    /// Of the last scroll.
    [[nodiscard]] ScrollSource scroll_source() const { return scroll_source_; }
    [[nodiscard]] bool is_pressed() const { return !buttons_.empty(); }

private:
    void enter(const std::optional<InputTarget>& target, Instant time);
    void appear(Instant time);

    const OutputLayout& layout_;
    const Receivers& receivers_;
    std::optional<OutputPoint> location_;
    std::optional<InputTarget> target_;
    Point position_;  ///< In the target, as it was last told.
    std::multiset<std::uint32_t> buttons_;
    ScrollSource scroll_source_ = ScrollSource::wheel;
    std::shared_ptr<Grab> grab_;
};

}  // namespace surface::compositor
