#pragma once

#include <optional>

#include "compositor/input/events.h"
#include "compositor/input/output_layout.h"
#include "compositor/input/receivers.h"

namespace surface::compositor {

/// Routes the tool of one tablet to the clients that take pens. While the tip or a button is down, the tool
/// stays with the layer that it was on.
class Pen {
public:
    Pen(const OutputLayout& layout, const Receivers& receivers) : layout_(layout), receivers_(receivers) {}

    /// Chooses the target. Returns false if the pen is to act as a mouse.
    bool aim(const OutputPoint& location, const PenTool& tool, Instant time);
    /// Call this after aim().
    void update(const OutputPoint& location, const PenState& state, Instant time);
    void leave(Instant time);

    [[nodiscard]] const std::optional<InputTarget>& target() const { return target_; }
    [[nodiscard]] const PenState& state() const { return state_; }

private:
    void set_target(const std::optional<InputTarget>& target, Instant time);

    const OutputLayout& layout_;
    const Receivers& receivers_;
    std::optional<InputTarget> target_;
    bool is_mouse_ = false;
    PenState state_;
};

}  // namespace surface::compositor
