#pragma once

#include <functional>
#include <map>
#include <optional>

#include <surface/clock.h>

#include "compositor/base/signal.h"

namespace surface::compositor {

class Timer;

/// The only source of time for frames. It must outlive its timers.
class Clock {
public:
    Clock() = default;
    Clock(const Clock&) = delete;
    Clock& operator=(const Clock&) = delete;
    virtual ~Clock() = default;

    [[nodiscard]] virtual Instant now() const = 0;
    /// The listener hears when the machine has woken from a suspend, during which this clock stood still.
    Signal<> resumed;

protected:
    /// When the first timer is due, if any is set.
    [[nodiscard]] std::optional<Instant> earliest() const;
    [[nodiscard]] std::size_t timers_set() const { return timers_.size(); }
    void fire_earliest();
    void announce_resume() { resumed.emit(); }

private:
    friend class Timer;
    using Timers = std::multimap<Instant, Timer*>;

    virtual void on_timers_changed() {}

    Timers timers_;
};

/// Calls back once each time that it has been set, on the scene's thread. The callback may destroy it.
class Timer {
public:
    Timer(Clock& clock, std::function<void()> callback) : clock_(clock), callback_(std::move(callback)) {}
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer() { cancel(); }

    /// Replaces the time set before. One in the past fires at the next opportunity.
    void set(Instant when);
    void cancel();
    [[nodiscard]] bool is_set() const { return entry_.has_value(); }

private:
    friend class Clock;

    Clock& clock_;
    std::function<void()> callback_;
    std::optional<Clock::Timers::iterator> entry_;
};

}  // namespace surface::compositor
