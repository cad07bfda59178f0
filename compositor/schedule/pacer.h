#pragma once

#include <array>
#include <cstddef>

#include "compositor/schedule/vsync.h"

namespace surface::compositor {

struct FramePlan {
    Instant start;    ///< When to latch and compose.
    Instant present;  ///< The earliest that the frame can be seen.
};

struct TickPlan {
    Instant wake;      ///< When to have apps draw.
    Instant deadline;  ///< When they must have sent it.
    FramePlan frame;
};

/// Starts each frame as late as recent frames' costs allow, so that it has the newest contents.
class Pacer {
public:
    /// The next frame that can be made, and is not seen before `not_before`.
    [[nodiscard]] FramePlan plan(Instant now, Instant not_before, const Vsync& vsync) const;
    /// The first frame that is not seen before `not_before`, even if it is too late for that.
    [[nodiscard]] FramePlan frame_at(Instant not_before, const Vsync& vsync) const;
    /// As plan(), for a frame that leaves apps time to draw.
    [[nodiscard]] TickPlan plan_tick(Instant now, Instant not_before, const Vsync& vsync) const;
    /// Apps have been told of that frame, so it will not start earlier, whatever frames come to cost.
    void promise(const FramePlan& frame) { promises_ = {promises_.back(), frame}; }

    /// From a frame's planned start until the display had all that it needs.
    void record_cost(Duration cost);
    /// A frame was ready so long before its vblank. If it `missed` that, the device needs more than it says.
    void record_outcome(Duration time_to_spare, bool missed);
    /// Whether a frame that is ready so long before its vblank should make it.
    [[nodiscard]] bool is_enough(Duration time_to_spare) const { return time_to_spare >= margin_ / 2; }

private:
    static constexpr Duration min_margin = std::chrono::milliseconds(2);

    /// Room for the threads to wake, for the driver, and for a frame that costs a little more than any before
    /// it.
    Duration margin_ = min_margin;
    std::array<Duration, 32> costs_{};
    std::size_t recorded_ = 0;
    std::array<FramePlan, 2> promises_{};
};

}  // namespace surface::compositor
