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
    /// Emitted when the machine resumes from a suspend. This clock does not advance during a suspend.
    Signal<> resumed;

protected:
    /// When the first timer is due, if any is set.
    [[nodiscard]] std::optional<Instant> earliest() const;
    [[nodiscard]] std::size_t timers_set() const { return timers_.size(); }
    void fire_earliest();

private:
    friend class Timer;
    using Timers = std::multimap<Instant, Timer*>;

    virtual void on_timers_changed() {}

    Timers timers_;
};

/// A one-shot timer. The callback runs on the scene's thread, and may destroy the timer.
class Timer {
public:
    Timer(Clock& clock, std::function<void()> callback) : clock_(clock), callback_(std::move(callback)) {}
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer() { cancel(); }

    /// Replaces any earlier expiry time. A time in the past fires as soon as possible.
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
