#include "compositor/schedule/pacer.h"

#include <algorithm>

namespace surface::compositor {

Instant Vsync::after(Instant time) const {
    const Duration into_period = ((time - phase) % period + period) % period;
    return time - into_period + period;
}

FramePlan Pacer::plan(Instant now, Instant not_before, const Vsync& vsync) const {
    // Room for the threads to wake, and for a frame that costs a little more than any before it.
    constexpr Duration margin = std::chrono::milliseconds(2);
    const Duration worst = std::ranges::max(costs_);
    const Duration budget = std::min(worst + worst / 4 + margin, vsync.period);

    // A frame that starts inside its budget may still make it, and loses nothing by trying.
    const Instant present = vsync.after(std::max(now, not_before - Duration(1)));
    return {.start = std::max(now, present - budget), .present = present};
}

void Pacer::record_cost(Duration cost) {
    costs_[recorded_++ % costs_.size()] = cost;
}

}  // namespace surface::compositor
