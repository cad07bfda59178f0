#pragma once

#include <algorithm>
#include <cstdint>

#include <surface/clock.h>

namespace surface::compositor {

/// Holds something to so many times a second, with a second's worth to spare.
class Rate {
public:
    /// Counts one, and returns how far that is ahead of the rate.
    Duration count(Instant now, std::uint32_t each_second) {
        constexpr Duration second = std::chrono::seconds(1);
        due_ = std::max(due_, now - second) + second / each_second;
        return std::max(due_ - now, Duration::zero());
    }

private:
    Instant due_ = Instant::min();
};

}  // namespace surface::compositor
