#pragma once

#include <memory>
#include <set>

#include "compositor/input/output_layout.h"

namespace surface::compositor {

/// Receives the motion of a pressed pointer or a finger in place of its layer, until the release.
class Grab {
public:
    virtual ~Grab() = default;

    virtual void move(const OutputPoint& location, Instant time) = 0;
    /// Called on release or cancellation. No call follows.
    virtual void end(bool cancelled) = 0;
};

/// The values match wl_pointer.axis_source.
enum class ScrollSource : std::uint8_t { wheel, finger, continuous, wheel_tilt };

/// The single pointer that all mice move. It has no location until its first event.
class Pointer {
public:
    Pointer(const OutputLayout& layout, const Receivers& receivers)
        : layout_(layout), receivers_(receivers) {}

    void move_to(Point shared, Instant time);
    /// Moves the pointer onto the given display, even where another display overlaps it.
    void move_onto(const OutputPoint& location, Instant time);
    void move_by(Point delta, Instant time);
    void button(std::uint32_t button, bool pressed, Instant time);
    void scroll(Point pixels, Point notches, Instant time, ScrollSource source);
    /// Hit-tests again, because the scene may have changed under the pointer.
    void refresh(Instant time);
    /// Returns false if no button is down, or if the pointer is already grabbed.
    bool grab(std::shared_ptr<Grab> grab, Instant time);

    [[nodiscard]] const std::optional<OutputPoint>& location() const { return location_; }
    [[nodiscard]] const std::optional<InputTarget>& target() const { return target_; }
    /// The source of the last scroll event.
    [[nodiscard]] ScrollSource scroll_source() const { return scroll_source_; }
    [[nodiscard]] bool is_pressed() const { return !buttons_.empty(); }

private:
    void enter(const std::optional<InputTarget>& target, Instant time);
    void appear(Instant time);

    const OutputLayout& layout_;
    const Receivers& receivers_;
    std::optional<OutputPoint> location_;
    std::optional<InputTarget> target_;
    Point position_;  ///< The last position sent to the target, in its coordinates.
    std::multiset<std::uint32_t> buttons_;
    ScrollSource scroll_source_ = ScrollSource::wheel;
    std::shared_ptr<Grab> grab_;
};

}  // namespace surface::compositor
