#include "compositor/base/clock.h"

namespace surface::compositor {

std::optional<Instant> Clock::earliest() const {
    return timers_.empty() ? std::nullopt : std::optional(timers_.begin()->first);
}

void Clock::fire_earliest() {
    Timer& timer = *timers_.begin()->second;
    timer.cancel();
    const std::function<void()> callback = timer.callback_;
    callback();
}

void Timer::set(Instant when) {
    if (entry_) {
        clock_.timers_.erase(*entry_);
    }
    entry_ = clock_.timers_.emplace(when, this);
    clock_.on_timers_changed();
}

void Timer::cancel() {
    if (entry_) {
        clock_.timers_.erase(*entry_);
        entry_.reset();
        clock_.on_timers_changed();
    }
}

}  // namespace surface::compositor
