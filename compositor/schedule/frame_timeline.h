#pragma once

#include <surface/timing.h>

#include "compositor/schedule/pacer.h"

namespace surface::compositor {

inline constexpr auto causes_of_lateness = static_cast<std::size_t>(Lateness::display);

/// A frame or a transaction, on its way to the latch.
struct FrameTimeline {
    FramePlan due;
    Instant received;
    Instant ready;        ///< Its fences had signalled.
    bool waited = false;  ///< Earlier ones of its queue kept it from that frame.
};

/// The first thing that went wrong. `shown` is of the display's frame, with that frame's own lateness.
inline Lateness blame(const FrameTimeline& timeline, const Presentation& shown) {
    if (shown.present_time < timeline.due.present + shown.refresh_period / 2) {
        return Lateness::none;
    }
    return timeline.received > timeline.due.start ? Lateness::app
           : timeline.ready > timeline.due.start  ? Lateness::fence
           : timeline.waited                      ? Lateness::queue
           : shown.lateness == Lateness::none     ? Lateness::compositor
                                                  : shown.lateness;
}

}  // namespace surface::compositor
