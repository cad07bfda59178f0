#include "compositor/schedule/pacer.h"

#include <algorithm>

namespace surface::compositor {

Instant Vsync::after(Instant time) const {
    const Duration into_period = ((time - phase) % period + period) % period;
    return time - into_period + period;
}

FramePlan Pacer::plan(Instant now, Instant not_before, const Vsync& vsync) const {
    const Duration worst = std::ranges::max(costs_);
    const Duration budget = std::min(worst + worst / 4 + margin_, vsync.period);

    // A frame that starts inside its budget may still make it, and loses nothing by trying.
    const Instant present = vsync.after(std::max(now, not_before - Duration(1)));
    return {.start = std::max(now, present - budget), .present = present};
}

void Pacer::record_cost(Duration cost) {
    costs_[recorded_++ % costs_.size()] = cost;
}

void Pacer::record_outcome(Duration time_to_spare, bool missed) {
    if (missed && time_to_spare >= margin_ / 2) {
        margin_ = std::min<Duration>(2 * margin_, std::chrono::milliseconds(100));
    } else {
        // Finding the limit again costs a frame, so that is to take minutes.
        margin_ = std::max(margin_ - margin_ / 16384, least_margin);
    }
}

}  // namespace surface::compositor
