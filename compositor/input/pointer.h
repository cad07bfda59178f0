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
    Pointer(const Space& space, const Receivers& receivers) : space_(space), receivers_(receivers) {}

    void move_to(Point shared, Instant time);
    /// Onto that display, even where another overlaps it.
    void move_onto(const Spot& spot, Instant time);
    void move_by(Point delta, Instant time);
    void button(std::uint32_t button, bool pressed, Instant time);
    void scroll(Point pixels, Point notches, Instant time, ScrollSource source);
    /// Follows the scene, which may have moved beneath it.
    void refresh(Instant time);
    /// False if no button is down, or it has been grabbed already.
    bool grab(std::shared_ptr<Grab> grab, Instant time);

    [[nodiscard]] const std::optional<Spot>& spot() const { return spot_; }
    [[nodiscard]] const std::optional<Addressee>& target() const { return target_; }
    /// Of the last scroll.
    [[nodiscard]] ScrollSource scroll_source() const { return scroll_source_; }
    [[nodiscard]] bool is_pressed() const { return !buttons_.empty(); }

private:
    void enter(const std::optional<Addressee>& target, Instant time);
    void appear(Instant time);

    const Space& space_;
    const Receivers& receivers_;
    std::optional<Spot> spot_;
    std::optional<Addressee> target_;
    Point position_;  ///< In the target, as it was last told.
    std::multiset<std::uint32_t> buttons_;
    ScrollSource scroll_source_ = ScrollSource::wheel;
    std::shared_ptr<Grab> grab_;
};

}  // namespace surface::compositor
