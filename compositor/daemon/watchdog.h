#pragma once

#include <ctime>
#include <functional>
#include <memory>
#include <vector>

#include "compositor/base/event_loop.h"
#include "shared/move_only_function.h"

namespace surface::compositor {

/// Pings systemd's watchdog while the event loop and the render threads respond.
///
/// Each of systemd's timers can fire 250 ms late, so the daemon enforces a timeout of under a second itself,
/// with timers that make the kernel send SIGABRT and then SIGKILL. SIGKILL also ends a process that is
/// stopped or is dumping core.
class Watchdog {
public:
    struct Renderers {
        /// Calls `done` on the event loop once each display's render thread has run an empty job.
        std::function<void(MoveOnlyFunction<void()> done)> check;
        /// Called with true while a check is overdue, and with false when a check has ended.
        std::function<void(bool is_stuck)> report;
    };

    static Result<std::unique_ptr<Watchdog>> start(EventLoop& loop, Duration timeout, Renderers renderers);
    Watchdog(const Watchdog&) = delete;
    Watchdog& operator=(const Watchdog&) = delete;
    /// The event loop must not run again afterwards.
    ~Watchdog();

    /// Keeps a short timeout from expiring in the next two seconds, as it also does after start().
    void allow_slow_work();

private:
    struct SignalTimer {
        timer_t id;
        Duration delay;  ///< After the timeout.
    };

    Watchdog(Duration timeout, Renderers renderers);
    Result<> enforce_timeout();
    void on_interval();
    void feed();

    Duration timeout_;
    Renderers renderers_;
    Instant fed_at_;
    Instant allowed_until_;
    bool is_checking_ = false;
    std::vector<SignalTimer> signal_timers_;
    Fd interval_;
    Watch watch_;
};

}  // namespace surface::compositor
