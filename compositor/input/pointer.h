#pragma once

#include <memory>
#include <set>

#include "compositor/input/output_layout.h"
#include "shared/region.h"

namespace surface::compositor {

/// Receives the motion of a pressed pointer or a finger in place of its layer, until the release.
class Grab {
public:
    virtual ~Grab() = default;

    virtual void move(const OutputPoint& location, Instant time) = 0;
    /// Called on release or cancellation. No call follows.
    virtual void end(bool cancelled) = 0;
};

/// Keeps the pointer on its current layer.
struct PointerConstraint {
    bool is_locked = false;  ///< The pointer does not move at all.
    Region region{};         ///< In the layer's coordinates, and not empty.
};

/// The single pointer that all mice move. It has no location until its first event.
class Pointer {
public:
    Pointer(const OutputLayout& layout, const Receivers& receivers)
        : layout_(layout), receivers_(receivers) {}

    void move_to(Point shared, Instant time);
    /// Moves the pointer onto the given display, even where another display overlaps it.
    void move_onto(const OutputPoint& location, Instant time);
    void move_by(const RelativeMotion& motion, Instant time);
    /// Puts a pointer that has no location yet in the middle of the layout.
    void appear(Instant time);
    void button(std::uint32_t button, bool pressed, Instant time);
    void scroll(const Scroll& scroll, Instant time);
    void gesture(const Gesture& gesture, Instant time);
    /// The constraint ends by itself when the pointer loses its target.
    void constrain(std::optional<PointerConstraint> constraint) { constraint_ = std::move(constraint); }
    /// Moves the pointer to a point of its target.
    void warp(Point position, Instant time);
    /// Takes the pointer off its layer until it moves again.
    void withdraw(Instant time);
    /// Hit-tests again, because the scene may have changed under the pointer.
    void refresh(Instant time);
    /// Returns false if no button is down, or if the pointer is already grabbed.
    bool grab(std::shared_ptr<Grab> grab, Instant time);

    [[nodiscard]] const std::optional<OutputPoint>& location() const { return location_; }
    [[nodiscard]] const std::optional<InputTarget>& target() const { return target_; }
    /// In the target's coordinates.
    [[nodiscard]] Point position() const { return position_; }
    [[nodiscard]] const Scroll& last_scroll() const { return last_scroll_; }
    [[nodiscard]] const std::optional<PointerConstraint>& constraint() const { return constraint_; }
    [[nodiscard]] bool is_pressed() const { return !buttons_.empty(); }

private:
    void enter(const std::optional<InputTarget>& target, Instant time);
    [[nodiscard]] Point constrained(Point shared) const;

    const OutputLayout& layout_;
    const Receivers& receivers_;
    std::optional<OutputPoint> location_;
    std::optional<InputTarget> target_;
    Point position_;  ///< The last position sent to the target, in its coordinates.
    std::multiset<std::uint32_t> buttons_;
    Scroll last_scroll_;
    std::optional<PointerConstraint> constraint_;
    bool is_withdrawn_ = false;
    std::shared_ptr<Grab> grab_;
};

}  // namespace surface::compositor
