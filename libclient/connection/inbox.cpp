#include "libclient/connection/inbox.h"

#include "shared/overloaded.h"

namespace surface::client {

template <class Backlog, class Listener>
void Inbox::deliver_next(Backlog& backlog, const Listener& current) {
    std::unique_lock lock(mutex_);
    const auto event = backlog.take();
    // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): the copy outlives the lock.
    const Listener listener = current;
    lock.unlock();
    if (listener && event) {
        (*listener)(*event);
    }
}

bool Inbox::receive(wire::EventBody& event) {
    if (auto* input = std::get_if<wire::LayerInput>(&event)) {
        input_.push(std::move(*input));
    } else if (const auto* changed = std::get_if<wire::WindowChanged>(&event)) {
        windows_.note(changed->window);
        open_windows_.insert(changed->window.layer);
    } else if (const auto* closed = std::get_if<wire::WindowClosed>(&event)) {
        windows_.note_closed(closed->window);
        open_windows_.erase(closed->window);
    } else if (auto* update = std::get_if<FreshnessEvent>(&event)) {
        if (freshness_.push(std::move(*update))) {
            due_.emplace_back([this] { deliver_next(freshness_, listeners_.freshness); });
        }
    } else if (auto* news = std::get_if<CriticalEvent>(&event)) {
        if (critical_.push(std::move(*news))) {
            due_.emplace_back([this] { deliver_next(critical_, listeners_.critical); });
        }
    } else if (auto* fault = std::get_if<WindowFaultEvent>(&event)) {
        if (window_faults_.push(std::move(*fault))) {
            due_.emplace_back([this] { deliver_next(window_faults_, listeners_.window_faults); });
        }
    } else {
        return false;
    }
    schedule_deliveries();
    return true;
}

void Inbox::on_displays_changed() {
    if (!listeners_.displays || std::exchange(displays_listener_is_due_, true)) {
        return;
    }
    due_.emplace_back([this] {
        std::unique_lock lock(mutex_);
        displays_listener_is_due_ = false;
        const auto listener = listeners_.displays;
        lock.unlock();
        if (listener) {
            (*listener)();
        }
    });
}

void Inbox::on_daemon_restart() {
    input_.cancel_all();
    for (const LayerId window : std::exchange(open_windows_, {})) {
        windows_.note_closed(window);
    }
    schedule_deliveries();
}

void Inbox::schedule_deliveries() {
    for (; input_deliveries_ < input_.size(); ++input_deliveries_) {
        due_.emplace_back([this] { deliver_input(); });
    }
    for (; window_deliveries_ < windows_.size(); ++window_deliveries_) {
        due_.emplace_back([this] { deliver_window(); });
    }
}

void Inbox::deliver_input() {
    std::unique_lock lock(mutex_);
    --input_deliveries_;
    const auto input = input_.take();
    schedule_deliveries();
    const auto found = input ? listeners_.layers.find(input->layer) : listeners_.layers.end();
    if (found == listeners_.layers.end()) {
        return;
    }
    const LayerListeners listeners = found->second;
    lock.unlock();
    const auto call = [](const auto& listener, const auto& event) {
        if (listener) {
            (*listener)(event);
        }
    };
    std::visit(Overloaded{[&](const TextEdit& edit) { call(listeners.text, edit); },
                          [&](const KeyboardArea& area) { call(listeners.text, area); },
                          [&](const auto& event) { call(listeners.input, event); }},
               input->event);
}

void Inbox::deliver_window() {
    std::unique_lock lock(mutex_);
    --window_deliveries_;
    const auto update = windows_.take();
    const OnWindow listener = listeners_.window;
    lock.unlock();
    if (listener && update) {
        (*listener)(*update);
    }
}

}  // namespace surface::client
