#pragma once

#include "compositor/base/clock.h"

namespace surface::compositor {

/// A clock that stands still until it is turned.
class VirtualClock final : public Clock {
public:
    explicit VirtualClock(Instant start) : now_(start) {}

    [[nodiscard]] Instant now() const override { return now_; }

    /// Fires the timers that fall due, in order and each at its own time.
    void advance(Duration by);
    /// Lets time pass as it does while the thread is held up: the timers that fall due fire late.
    void stall(Duration by) { now_ += by; }
    /// As if the machine had been suspended.
    void resume() { announce_resume(); }
    /// Whether no timer is set.
    [[nodiscard]] bool is_idle() const { return timers_set() == 0; }

private:
    Instant now_;
};

}  // namespace surface::compositor
