#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include "protocol/input_backlog.h"
#include "protocol/messages.h"
#include "protocol/window_backlog.h"

namespace surface::client {

/// Input and news of windows, from when they are read until dispatch() hands them to their listeners. An app
/// that reads for other reasons and never dispatches costs bounded memory. All calls need the lock.
class Inbox {
public:
    using OnInput = std::shared_ptr<std::function<void(const InputEvent&)>>;
    using OnWindow = std::shared_ptr<std::function<void(const wire::WindowBacklog::News&)>>;

    /// They are destroyed without the lock, so whatever replaces one returns it.
    struct Listeners {
        std::map<wire::Handle, OnInput> input;
        OnWindow window;
    };

    Inbox(std::mutex& mutex, std::deque<std::function<void()>>& due) : mutex_(mutex), due_(due) {}

    /// False if the event is not for this.
    bool receive(wire::EventBody& event);
    /// Null removes it.
    [[nodiscard]] OnInput replace_listener(wire::Handle layer, OnInput listener);
    Listeners& listeners() { return listeners_; }

private:
    void line_up();
    void deliver_input();
    void deliver_window();

    std::mutex& mutex_;
    std::deque<std::function<void()>>& due_;
    Listeners listeners_;
    wire::InputBacklog input_;
    wire::WindowBacklog windows_;
    // Each delivery takes one, and there are never fewer in line than wait.
    std::size_t input_deliveries_ = 0;
    std::size_t window_deliveries_ = 0;
};

}  // namespace surface::client
