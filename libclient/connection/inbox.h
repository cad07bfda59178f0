#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>

#include "libclient/connection/callbacks.h"
#include "protocol/critical_backlog.h"
#include "protocol/event_backlog.h"
#include "protocol/input_backlog.h"
#include "protocol/messages.h"
#include "protocol/window_backlog.h"

namespace surface::client {

/// An app's listener. It is shared, so that it can run without the lock while another thread replaces it.
template <class... Event>
using SharedListener = std::shared_ptr<std::function<void(const Event&...)>>;

/// Returns null for an empty function.
template <class Function>
std::shared_ptr<Function> share_listener(Function function) {
    return function ? std::make_shared<Function>(std::move(function)) : nullptr;
}

/// Holds input, text, window, fault, freshness, critical and display events until dispatch() delivers them.
/// The backlogs are bounded, because an app may read the socket but never dispatch. Every call needs the
/// connection's lock.
class Inbox {
public:
    using OnWindow = SharedListener<wire::WindowBacklog::Update>;

    struct LayerListeners {
        SharedListener<InputEvent> input;
        SharedListener<TextEvent> text;
    };
    /// A listener must be destroyed without the lock, so code that replaces a listener keeps the old value.
    struct Listeners {
        std::map<wire::Handle, LayerListeners> layers;
        OnWindow window;
        SharedListener<FreshnessEvent> freshness;
        SharedListener<CriticalEvent> critical;
        SharedListener<WindowFaultEvent> window_faults;
        SharedListener<> displays;
    };

    Inbox(std::mutex& mutex, DueCalls& due) : mutex_(mutex), due_(due) {}

    /// Returns false if the event is of a kind that the inbox does not hold.
    bool receive(wire::EventBody& event);
    /// Changes that arrive before the listener has run cause no further call.
    void on_displays_changed();
    /// Queues events that end the previous daemon's touches, pointer focus, keyboard focus and windows.
    void on_daemon_restart();
    Listeners& listeners() { return listeners_; }

private:
    void schedule_deliveries();
    void deliver_input();
    void deliver_window();
    template <class Backlog, class Listener>
    void deliver_next(Backlog& backlog, const Listener& current);

    std::mutex& mutex_;
    DueCalls& due_;
    Listeners listeners_;
    wire::InputBacklog input_;
    wire::WindowBacklog windows_;
    wire::EventBacklog<FreshnessEvent> freshness_;
    wire::CriticalBacklog critical_;
    wire::EventBacklog<WindowFaultEvent> window_faults_;
    bool displays_listener_is_due_ = false;
    std::set<LayerId> open_windows_;
    // These count the deliveries scheduled in `due_`. Each delivery takes one event, so every event needs a
    // delivery.
    std::size_t input_deliveries_ = 0;
    std::size_t window_deliveries_ = 0;
};

}  // namespace surface::client
