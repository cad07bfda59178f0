#pragma once

#include <surface/timing.h>

#include "compositor/schedule/pacer.h"

namespace surface::compositor {

inline constexpr auto causes_of_lateness = static_cast<std::size_t>(Lateness::display);

/// What happened to a frame or a transaction before it was latched.
struct FrameTimeline {
    FramePlan due;
    Instant received;
    Instant ready;        ///< When its fences had all signalled.
    bool waited = false;  ///< Earlier frames in its queue made it miss `due`.
};

/// Returns the earliest cause of a frame's lateness. `shown` describes the display frame that showed it,
/// including that display frame's own lateness.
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
