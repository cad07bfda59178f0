#pragma once

#include <algorithm>
#include <cstdint>

#include <surface/clock.h>

namespace surface::compositor {

/// A rate limiter that allows a burst of one second's worth of events.
class Rate {
public:
    /// Counts one event. Returns how long the caller must wait to stay within the rate.
    Duration count(Instant now, std::uint32_t each_second) {
        constexpr Duration second = std::chrono::seconds(1);
        due_ = std::max(due_, now - second) + second / each_second;
        return std::max(due_ - now, Duration::zero());
    }

private:
    Instant due_ = Instant::min();
};

}  // namespace surface::compositor
