#pragma once

#include <array>
#include <cstddef>

#include "compositor/schedule/slack.h"
#include "compositor/schedule/vsync.h"

namespace surface::compositor {

struct FramePlan {
    Instant start;    ///< When to latch and compose.
    Instant present;  ///< The earliest time at which the frame can be presented.
};

struct TickPlan {
    Instant wake;      ///< When to send the vsync event that makes apps draw.
    Instant deadline;  ///< When apps must have submitted their frames.
    FramePlan frame;
};

/// Starts each frame as late as the cost of recent frames allows, so that it latches the newest content.
class Pacer {
public:
    /// Plans the next frame that can still be finished in time and is presented no earlier than `not_before`.
    [[nodiscard]] FramePlan plan(Instant now, Instant not_before, const Vsync& vsync) const;
    /// Plans the first frame that is presented no earlier than `not_before`, even if its start has passed.
    [[nodiscard]] FramePlan frame_at(Instant not_before, const Vsync& vsync) const;
    /// Like plan(), but leaves apps enough time to draw before the frame starts.
    [[nodiscard]] TickPlan plan_tick(Instant now, Instant not_before, const Vsync& vsync) const;
    /// Returns when the display does not need the scene's thread.
    [[nodiscard]] Slack slack(Instant now, const Vsync& vsync) const;

    /// Leaves frames at least this long to be drawn, even if the recent frames were faster.
    void reserve(Duration time) { reserved_ = time; }

    /// Starts frames earlier by this much. That costs latency, but a frame then survives a stall of that
    /// length.
    void set_extra_margin(Duration time) { extra_margin_ = time; }
    [[nodiscard]] Duration extra_margin() const { return extra_margin_; }
    /// Records that apps were given this frame's deadline. The frame will not start earlier, even if costs
    /// rise.
    void promise(const FramePlan& frame) { promises_ = {promises_.back(), frame}; }

    /// `cost` is the time from a frame's planned start until the display had everything that it needs.
    void record_cost(Duration cost);
    /// Records that a frame was ready `time_to_spare` before its vblank. If the frame `missed` the vblank
    /// although that should have been enough, the margin grows.
    void record_outcome(Duration time_to_spare, bool missed);
    /// Whether a frame that is ready `time_to_spare` before its vblank is expected to be presented on time.
    [[nodiscard]] bool is_enough(Duration time_to_spare) const { return time_to_spare >= margin_ / 2; }

private:
    static constexpr Duration min_margin = std::chrono::milliseconds(2);

    /// Extra time for thread wake-ups, for the driver, and for a frame that is slower than the recent ones.
    Duration margin_ = min_margin;
    std::array<Duration, 32> costs_{};
    std::size_t recorded_ = 0;
    Duration reserved_{};
    Duration extra_margin_{};
    std::array<FramePlan, 2> promises_{};
};

}  // namespace surface::compositor
