#pragma once

#include <map>
#include <memory>
#include <set>

#include "compositor/input/pointer.h"

namespace surface::compositor {

/// The fingers that are down, on all touchscreens together.
class Touches {
public:
    Touches(const OutputLayout& layout, const Receivers& receivers)
        : layout_(layout), receivers_(receivers) {}

    /// Returns the finger's number, which is the lowest that is free.
    std::int32_t down(const OutputPoint& location, Instant time);
    void move(std::int32_t number, const OutputPoint& location, Instant time);
    void end(std::int32_t number, bool cancelled, Instant time);
    /// Tells the receivers that the events since the last call happened together.
    void end_frame(Instant time);
    /// Cancels the touches whose layers are no longer shown.
    void refresh(Instant time);
    /// False if the finger is not down on a layer.
    bool grab(std::int32_t number, std::shared_ptr<Grab> grab, Instant time);

    [[nodiscard]] bool is_any_down() const { return !fingers_.empty(); }
    [[nodiscard]] const std::optional<InputTarget>& target(std::int32_t finger) const {
        return fingers_.at(finger).target;
    }

private:
    struct Finger {
        OutputPoint location;
        std::optional<InputTarget> target;
        Point position{};  ///< In the target's coordinates.
        std::shared_ptr<Grab> grab{};
    };

    void cancel(std::int32_t number, Finger& finger, Instant time);
    void send(const std::optional<InputTarget>& target, const TouchEvent& event);

    const OutputLayout& layout_;
    const Receivers& receivers_;
    std::map<std::int32_t, Finger> fingers_;
    std::set<InputTarget> in_frame_;
};

}  // namespace surface::compositor
