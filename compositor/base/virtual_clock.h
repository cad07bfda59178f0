#pragma once

#include <algorithm>

#include "compositor/base/clock.h"

namespace surface::compositor {

/// A clock that advances only when the caller advances it.
class VirtualClock final : public Clock {
public:
    explicit VirtualClock(Instant start) : now_(start) {}

    [[nodiscard]] Instant now() const override { return now_; }

    /// Fires the timers that fall due, in order and each at its own time.
    void advance(Duration by) {
        const Instant end = now_ + by;
        for (auto next = earliest(); next && *next <= end; next = earliest()) {
            now_ = std::max(now_, *next);
            fire_earliest();
        }
        now_ = std::max(now_, end);
    }
    /// Advances the time without firing timers, as if the thread were blocked. The timers then fire late.
    void stall(Duration by) { now_ += by; }
    using Clock::timers_set;
    /// Whether no timer is set.
    [[nodiscard]] bool is_idle() const { return timers_set() == 0; }

private:
    Instant now_;
};

}  // namespace surface::compositor
