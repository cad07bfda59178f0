#pragma once

#include <array>
#include <cstddef>

#include <surface/clock.h>

namespace surface::compositor {

/// When a display refreshes.
struct Vsync {
    Instant phase;  ///< Any one vblank.
    Duration period{};

    /// The first vblank that is later than `time`.
    [[nodiscard]] Instant after(Instant time) const;
};

struct FramePlan {
    Instant start;    ///< When to latch and compose.
    Instant present;  ///< The earliest that the frame can be seen.
};

/// Starts each frame as late as recent frames' costs allow, so that it has the newest contents.
class Pacer {
public:
    /// The next frame that is not seen before `not_before`.
    [[nodiscard]] FramePlan plan(Instant now, Instant not_before, const Vsync& vsync) const;
    /// From a frame's planned start until the display had all that it needs.
    void record_cost(Duration cost);
    /// A frame was ready so long before its vblank. If it `missed` that, the device needs more than it says.
    void record_outcome(Duration time_to_spare, bool missed);

private:
    static constexpr Duration least_margin = std::chrono::milliseconds(2);

    /// Room for the threads to wake, for the driver, and for a frame that costs a little more than any before
    /// it.
    Duration margin_ = least_margin;
    std::array<Duration, 32> costs_{};
    std::size_t recorded_ = 0;
};

}  // namespace surface::compositor
