#include "compositor/base/virtual_clock.h"

#include <algorithm>

namespace surface::compositor {

void VirtualClock::advance(Duration by) {
    const Instant end = now_ + by;
    for (auto next = earliest(); next && *next <= end; next = earliest()) {
        now_ = std::max(now_, *next);
        fire_earliest();
    }
    now_ = std::max(now_, end);
}

}  // namespace surface::compositor
