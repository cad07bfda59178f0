#pragma once

#include <deque>

#include <surface/layer.h>

#include "shared/take.h"

namespace surface::wire {

/// The freshness events that a client has yet to hear. Of too many, the oldest are dropped.
class FreshnessBacklog {
public:
    static constexpr std::size_t maximum = 1024;

    /// False if it has taken the place of another.
    bool push(FreshnessEvent event) {
        waiting_.push_back(std::move(event));
        return waiting_.size() <= maximum || !take();
    }

    std::optional<FreshnessEvent> take() { return take_front(waiting_); }
    [[nodiscard]] bool empty() const { return waiting_.empty(); }

private:
    std::deque<FreshnessEvent> waiting_;
};

}  // namespace surface::wire
