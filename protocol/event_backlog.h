#pragma once

#include <deque>

#include "shared/take.h"

namespace surface::wire {

/// Events that have not been delivered to a client yet. When the backlog is full, it drops the oldest event.
template <class Event>
class EventBacklog {
public:
    static constexpr std::size_t max_waiting = 1024;

    /// Appends the event. Returns false if the oldest event was dropped to make room.
    bool push(Event event) {
        waiting_.push_back(std::move(event));
        return waiting_.size() <= max_waiting || !take();
    }

    std::optional<Event> take() { return take_front(waiting_); }
    [[nodiscard]] bool empty() const { return waiting_.empty(); }

private:
    std::deque<Event> waiting_;
};

}  // namespace surface::wire
