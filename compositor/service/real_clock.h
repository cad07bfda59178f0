#pragma once

#include "compositor/service/clock.h"
#include "compositor/service/event_loop.h"

namespace surface::compositor {

/// CLOCK_MONOTONIC, with a timerfd for each timer: libwayland's own timers count only milliseconds.
class RealClock final : public Clock {
public:
    explicit RealClock(EventLoop& loop) : loop_(loop) {}

    [[nodiscard]] Instant now() const override { return std::chrono::steady_clock::now(); }
    Result<std::unique_ptr<Timer>> create_timer(std::function<void()> callback) override;

private:
    EventLoop& loop_;
};

}  // namespace surface::compositor
