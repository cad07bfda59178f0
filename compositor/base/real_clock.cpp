#include "compositor/base/real_clock.h"

#include <sys/timerfd.h>
#include <unistd.h>

#include "shared/fail.h"
#include "shared/wait.h"

namespace surface::compositor {
namespace {

Duration read_clock(clockid_t clock) {
    timespec time{};
    ::clock_gettime(clock, &time);
    return std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec);
}

void drain(const Fd& timer) {
    std::uint64_t expirations = 0;
    std::ignore = ::read(timer.get(), &expirations, sizeof expirations);
}

Duration time_suspended() {
    return read_clock(CLOCK_BOOTTIME) - read_clock(CLOCK_MONOTONIC);
}

}  // namespace

Result<std::unique_ptr<RealClock>> RealClock::create(EventLoop& loop) {
    std::unique_ptr<RealClock> self(new RealClock);
    self->alarm_ = Fd(::timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK));
    self->jumps_ = Fd(::timerfd_create(CLOCK_REALTIME, TFD_CLOEXEC | TFD_NONBLOCK));
    // This timerfd is never armed. It only reports, by being cancelled, that the wall clock has jumped.
    const itimerspec no_time{};
    if (!self->alarm_ || !self->jumps_ ||
        ::timerfd_settime(self->jumps_.get(), TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &no_time,
                          nullptr) != 0) {
        return fail_errno("cannot create a timer");
    }
    self->time_suspended_ = time_suspended();
    auto on_alarm = [clock = self.get()](bool) { clock->fire_due(); };
    auto on_jump = [clock = self.get()](bool) { clock->check_for_suspend(); };
    self->alarm_watch_ = TRY(loop.watch(self->alarm_.get(), on_alarm));
    self->jumps_watch_ = TRY(loop.watch(self->jumps_.get(), on_jump));
    return self;
}

void RealClock::on_timers_changed() {
    if (!is_firing_ && alarm_time_ != earliest()) {
        set_alarm();
    }
}

/// Setting the timerfd also clears its pending expirations.
void RealClock::set_alarm() {
    alarm_time_ = earliest();
    // A time of zero would disarm the timerfd.
    const Duration time =
        alarm_time_ ? std::max<Duration>(alarm_time_->time_since_epoch(), Duration(1)) : Duration::zero();
    const itimerspec setting{.it_value = timespec_of(time)};
    ::timerfd_settime(alarm_.get(), TFD_TIMER_ABSTIME, &setting, nullptr);
}

void RealClock::fire_due() {
    is_firing_ = true;
    // Bound the loop, so that timers which set each other cannot starve the event loop.
    const Instant time = now();
    for (std::size_t left = timers_set(); left > 0 && earliest().value_or(never) <= time; --left) {
        fire_earliest();
    }
    is_firing_ = false;
    set_alarm();
}

void RealClock::check_for_suspend() {
    constexpr Duration shortest_suspend = std::chrono::milliseconds(100);
    drain(jumps_);
    const Duration before = std::exchange(time_suspended_, time_suspended());
    if (time_suspended_ - before > shortest_suspend) {
        resumed.emit();
    }
}

}  // namespace surface::compositor
