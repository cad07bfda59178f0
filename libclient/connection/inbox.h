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

/// Input and news of windows and freshness, from when they are read until dispatch() hands them to their
/// listeners. An app that reads for other reasons and never dispatches costs bounded memory. All calls need
/// the lock.
class Inbox {
public:
    using OnInput = std::shared_ptr<std::function<void(const InputEvent&)>>;
    using OnWindow = std::shared_ptr<std::function<void(const wire::WindowBacklog::News&)>>;
    using OnFreshness = std::shared_ptr<std::function<void(const FreshnessEvent&)>>;

    /// They are destroyed without the lock, so whatever replaces one returns it.
    struct Listeners {
        std::map<wire::Handle, OnInput> input;
        OnWindow window;
        OnFreshness freshness;
    };

    Inbox(std::mutex& mutex, DueCalls& due) : mutex_(mutex), due_(due) {}

    /// False if the event is not for this.
    bool receive(wire::EventBody& event);
    /// Ends what the daemon before has left open: touches, the pointer, the focus and windows.
    void on_daemon_restart();
    /// Null removes it.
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
    /// The event that would end each, by the kind of event and the finger.
    std::map<std::pair<std::size_t, std::int32_t>, wire::LayerInput> cancel_events_;
    std::set<LayerId> open_windows_;
    // Each delivery takes one, and there are never fewer in line than wait.
    std::size_t input_deliveries_ = 0;
    std::size_t window_deliveries_ = 0;
};

}  // namespace surface::client
