#pragma once

#include <functional>
#include <memory>

#include <surface/clock.h>
#include <surface/result.h>

namespace surface::compositor {

/// Calls back once each time that it has been set, on the scene's thread.
class Timer {
public:
    virtual ~Timer() = default;
    /// Replaces the time set before. One in the past fires at the next opportunity.
    virtual void set(Instant when) = 0;
    virtual void cancel() = 0;
};

/// The only source of time for frames.
class Clock {
public:
    virtual ~Clock() = default;
    [[nodiscard]] virtual Instant now() const = 0;
    virtual Result<std::unique_ptr<Timer>> create_timer(std::function<void()> callback) = 0;
};

}  // namespace surface::compositor
