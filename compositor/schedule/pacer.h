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
    /// From a frame's planned start until it was handed to the display.
    void record_cost(Duration cost);

private:
    std::array<Duration, 32> costs_{};
    std::size_t recorded_ = 0;
};

}  // namespace surface::compositor
