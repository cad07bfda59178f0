#include "compositor/input/idle_clock.h"

#include <algorithm>

namespace surface::compositor {
namespace {

/// Clients can have many watches and many inhibitors, so the watches share the result of a check for this
/// long.
constexpr Duration inhibitor_check_interval = std::chrono::milliseconds(40);

}  // namespace

IdleClock::Watch::Watch(IdleClock& idle_clock, Duration timeout, Inhibitors inhibitors,
                        std::function<void(bool)> on_change)
    : idle_clock_(idle_clock),
      timeout_(timeout),
      inhibitors_(inhibitors),
      on_change_(std::move(on_change)),
      timer_(idle_clock.clock_, [this] { on_time(); }) {
    restart();
}

void IdleClock::Watch::restart() {
    start_ = idle_clock_.clock_.now();
    timer_.set(start_ + timeout_);
    if (std::exchange(resumption_, std::nullopt)) {
        on_change_(false);
    }
}

void IdleClock::Watch::set_timeout(Duration timeout) {
    if (std::exchange(timeout_, timeout) != timeout) {
        restart();
    }
}

void IdleClock::Watch::on_time() {
    Instant end = std::max(start_, idle_clock_.last_input_) + timeout_;
    if (inhibitors_ == Inhibitors::obeyed) {
        end = std::max(end, idle_clock_.check_inhibitors() + std::max(timeout_, inhibitor_check_interval));
    }
    if (end > idle_clock_.clock_.now()) {
        timer_.set(end);
        return;
    }
    resumption_ = idle_clock_.input_.connect(this, &Watch::restart);
    on_change_(true);
}

void IdleClock::note_input() {
    last_input_ = clock_.now();
    input_.emit();
}

Instant IdleClock::check_inhibitors() {
    if (const Instant now = clock_.now(); now >= next_check_) {
        next_check_ = now + inhibitor_check_interval;
        last_inhibited_ = is_inhibited_() ? now : last_inhibited_;
    }
    return last_inhibited_;
}

}  // namespace surface::compositor
