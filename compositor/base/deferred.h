#pragma once

#include "compositor/base/event_loop.h"

namespace surface::compositor {

/// Runs a task once after the current batch of events, however often request() is called. Destroying the
/// object cancels the task.
class Deferred {
public:
    Deferred(EventLoop& loop, std::function<void()> task)
        : loop_(loop), state_(std::make_shared<State>(State{std::move(task)})) {}
    Deferred(const Deferred&) = delete;
    Deferred& operator=(const Deferred&) = delete;
    ~Deferred() = default;

    void request() {
        if (!std::exchange(state_->is_due, true)) {
            loop_.defer([weak = std::weak_ptr(state_)] {
                if (const auto state = weak.lock()) {
                    state->is_due = false;
                    state->task();
                }
            });
        }
    }

private:
    struct State {
        std::function<void()> task;
        bool is_due = false;
    };

    EventLoop& loop_;
    std::shared_ptr<State> state_;
};

}  // namespace surface::compositor
