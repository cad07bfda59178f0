#include "compositor/daemon/watchdog.h"

#include <sys/timerfd.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <utility>

#include "compositor/base/log.h"
#include "shared/fail.h"
#include "shared/wait.h"

namespace surface::compositor {
namespace {

constexpr Duration slow_work_time = std::chrono::seconds(2);
/// Enough for the handler of SIGABRT to record a culprit.
constexpr Duration abort_time = std::chrono::milliseconds(50);

}  // namespace

Watchdog::Watchdog(Duration timeout, Renderers renderers)
    : timeout_(timeout),
      renderers_(std::move(renderers)),
      interval_(::timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK)) {}

Watchdog::~Watchdog() {
    for (const SignalTimer& timer : signal_timers_) {
        ::timer_delete(timer.id);
    }
}

Result<std::unique_ptr<Watchdog>> Watchdog::start(EventLoop& loop, Duration timeout, Renderers renderers) {
    std::unique_ptr<Watchdog> self(new Watchdog(timeout, std::move(renderers)));
    const bool is_short = timeout < std::chrono::seconds(1);
    // A check can wait for a whole frame, which is a large part of a short timeout.
    const timespec interval = timespec_of(timeout / (is_short ? 5 : 3));
    if (const itimerspec again{interval, interval};
        ::timerfd_settime(self->interval_.get(), 0, &again, nullptr) != 0) {
        return fail_errno("cannot make a timer for the watchdog");
    }
    auto on_readable = [watchdog = self.get()](bool) { watchdog->on_interval(); };
    self->watch_ = TRY(loop.watch(self->interval_.get(), on_readable));
    if (is_short) {
        TRY(self->enforce_timeout());
    }
    self->allow_slow_work();
    return self;
}

Result<> Watchdog::enforce_timeout() {
    for (const auto& [number, delay] : {std::pair{SIGABRT, Duration::zero()}, {SIGKILL, abort_time}}) {
        sigevent event{};
        event.sigev_notify = SIGEV_SIGNAL;
        event.sigev_signo = number;
        timer_t id{};
        if (::timer_create(CLOCK_MONOTONIC, &event, &id) != 0) {
            return fail_errno("cannot make a timer for the watchdog");
        }
        signal_timers_.push_back({id, delay});
    }
    // systemd's own timeout must outlast allow_slow_work().
    ::sd_notify(0, "WATCHDOG_USEC=5000000");
    log("the daemon ends itself if it hangs for {} ms",
        std::chrono::round<std::chrono::milliseconds>(timeout_).count());
    return {};
}

void Watchdog::allow_slow_work() {
    allowed_until_ = std::chrono::steady_clock::now() + slow_work_time;
    feed();
}

void Watchdog::on_interval() {
    if (std::uint64_t count = 0; ::read(interval_.get(), &count, sizeof count) <= 0) {
        return;
    }
    if (!std::exchange(is_checking_, true)) {
        renderers_.check([this] {
            is_checking_ = false;
            renderers_.report(false);
            feed();
        });
    } else if (std::chrono::steady_clock::now() - fed_at_ > timeout_ / 2) {
        renderers_.report(true);
    }
}

void Watchdog::feed() {
    fed_at_ = std::chrono::steady_clock::now();
    const Duration left = std::max(timeout_, allowed_until_ - fed_at_);
    for (const SignalTimer& timer : signal_timers_) {
        const itimerspec once{{}, timespec_of(left + timer.delay)};
        ::timer_settime(timer.id, 0, &once, nullptr);
    }
    ::sd_notify(0, "WATCHDOG=1");
}

}  // namespace surface::compositor
