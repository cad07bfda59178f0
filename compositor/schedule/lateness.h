#pragma once

#include <surface/timing.h>

#include "compositor/schedule/pacer.h"

namespace surface::compositor {

inline constexpr auto causes_of_lateness = static_cast<std::size_t>(Lateness::display);

/// A frame or a transaction, on its way to the latch.
struct Journey {
    FramePlan due;
    Instant received;
    Instant ready;        ///< Its fences had signalled.
    bool waited = false;  ///< Earlier ones of its queue kept it from that frame.
};

/// The first thing that went wrong. `shown` is of the display's frame, with that frame's own lateness.
inline Lateness blame(const Journey& journey, const Presentation& shown) {
    if (shown.present_time < journey.due.present + shown.refresh_period / 2) {
        return Lateness::none;
    }
    return journey.received > journey.due.start ? Lateness::app
           : journey.ready > journey.due.start  ? Lateness::fence
           : journey.waited                     ? Lateness::queue
           : shown.lateness == Lateness::none   ? Lateness::compositor
                                                : shown.lateness;
}

}  // namespace surface::compositor
