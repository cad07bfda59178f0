#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>

#include "libclient/connection/callbacks.h"
#include "protocol/freshness_backlog.h"
#include "protocol/input_backlog.h"
#include "protocol/messages.h"
#include "protocol/window_backlog.h"

namespace surface::client {

/// Holds input, window and freshness events until dispatch() delivers them. The backlogs are bounded, because
/// an app may read the socket but never dispatch. Every call needs the connection's lock.
class Inbox {
public:
    using OnInput = std::shared_ptr<std::function<void(const InputEvent&)>>;
    using OnWindow = std::shared_ptr<std::function<void(const wire::WindowBacklog::News&)>>;
    using OnFreshness = std::shared_ptr<std::function<void(const FreshnessEvent&)>>;

    /// A listener must be destroyed without the lock, so code that replaces a listener keeps the old value.
    struct Listeners {
        std::map<wire::Handle, OnInput> input;
        OnWindow window;
        OnFreshness freshness;
    };

    Inbox(std::mutex& mutex, DueCalls& due) : mutex_(mutex), due_(due) {}

    /// Returns false if the event is of a kind that the inbox does not hold.
    bool receive(wire::EventBody& event);
    /// Queues events that end the previous daemon's touches, pointer focus, keyboard focus and windows.
    void on_daemon_restart();
    /// Returns the previous listener. A null `listener` removes the layer's listener.
    [[nodiscard]] OnInput replace_listener(wire::Handle layer, OnInput listener);
    Listeners& listeners() { return listeners_; }

private:
    void schedule_deliveries();
    void deliver_input();
    void deliver_window();
    void deliver_freshness();
    void track_active_input(const wire::LayerInput& input);

    std::mutex& mutex_;
    DueCalls& due_;
    Listeners listeners_;
    wire::InputBacklog input_;
    wire::WindowBacklog windows_;
    wire::FreshnessBacklog freshness_;
    /// The event that would end each active touch or focus, keyed by event type and finger.
    std::map<std::pair<std::size_t, std::int32_t>, wire::LayerInput> cancel_events_;
    std::set<LayerId> open_windows_;
    // These count the deliveries scheduled in `due_`. Each takes one event, so every event needs a delivery.
    std::size_t input_deliveries_ = 0;
    std::size_t window_deliveries_ = 0;
};

}  // namespace surface::client
