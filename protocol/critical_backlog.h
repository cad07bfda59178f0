#pragma once

#include <algorithm>
#include <deque>

#include <surface/layer.h>

#include "shared/take.h"

namespace surface::wire {

/// The critical events that have not been delivered to a client yet. For each layer it keeps the latest
/// state, and one event for all misses. When the backlog is full, it drops the oldest event.
class CriticalBacklog {
public:
    static constexpr std::size_t max_waiting = 1024;

    /// Returns whether the backlog has grown.
    bool push(CriticalEvent event) {
        constexpr auto late = CriticalEvent::Kind::late;
        const auto older = std::ranges::find_if(waiting_, [&event](const CriticalEvent& other) {
            return other.layer == event.layer && (other.kind == late) == (event.kind == late);
        });
        if (older != waiting_.end()) {
            event.misses += older->misses;
            *older = std::move(event);
            return false;
        }
        waiting_.push_back(std::move(event));
        return waiting_.size() <= max_waiting || !take();
    }

    std::optional<CriticalEvent> take() { return take_front(waiting_); }
    [[nodiscard]] bool empty() const { return waiting_.empty(); }

private:
    std::deque<CriticalEvent> waiting_;
};

}  // namespace surface::wire
