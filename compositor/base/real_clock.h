#pragma once

#include <memory>

#include "compositor/base/clock.h"
#include "compositor/base/event_loop.h"

namespace surface::compositor {

/// CLOCK_MONOTONIC. All timers share one timerfd, because libwayland's timers count only milliseconds.
class RealClock final : public Clock {
public:
    static Result<std::unique_ptr<RealClock>> create(EventLoop& loop);

    [[nodiscard]] Instant now() const override { return std::chrono::steady_clock::now(); }

private:
    RealClock() = default;
    void on_timers_changed() override;
    void set_alarm();
    void fire_due();
    void check_for_suspend();

    Fd alarm_;
    Watch alarm_watch_;
    std::optional<Instant> alarm_time_;
    bool is_firing_ = false;

    Fd jumps_;  ///< Readable when the wall clock has jumped, as it does on resume.
    Watch jumps_watch_;
    Duration time_suspended_{};
};

}  // namespace surface::compositor
