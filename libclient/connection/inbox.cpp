#include "libclient/connection/inbox.h"

#include "shared/overloaded.h"

namespace surface::client {

bool Inbox::receive(wire::EventBody& event) {
    if (auto* input = std::get_if<wire::LayerInput>(&event)) {
        follow(*input);
        input_.push(std::move(*input));
    } else if (const auto* changed = std::get_if<wire::WindowChanged>(&event)) {
        windows_.note(changed->window);
        open_windows_.insert(changed->window.layer);
    } else if (const auto* closed = std::get_if<wire::WindowClosed>(&event)) {
        windows_.note_closed(closed->window);
        open_windows_.erase(closed->window);
    } else if (auto* news = std::get_if<FreshnessEvent>(&event)) {
        if (freshness_.push(std::move(*news))) {
            due_.emplace_back([this] { deliver_freshness(); });
        }
    } else {
        return false;
    }
    line_up();
    return true;
}

void Inbox::follow(const wire::LayerInput& input) {
    const auto note = [&](std::int32_t finger, bool has_ended, InputEvent ending) {
        const std::pair key{ending.index(), finger};
        if (has_ended) {
            endings_.erase(key);
        } else {
            endings_.insert_or_assign(key, wire::LayerInput{input.layer, std::move(ending)});
        }
    };
    std::visit(Overloaded{
                   [&](const PointerEvent& event) {
                       using enum PointerEvent::Action;
                       note(0, event.action == leave, PointerEvent{leave, event.time, event.position});
                   },
                   [&](const TouchEvent& event) {
                       using enum TouchEvent::Action;
                       note(event.finger, event.action == up || event.action == cancel,
                            TouchEvent{cancel, event.time, event.finger, event.position});
                   },
                   [&](const FocusEvent& event) { note(0, !event.focused, FocusEvent{}); },
                   [](const KeyEvent&) {},
               },
               input.event);
}

void Inbox::note_restart() {
    for (auto& [key, ending] : std::exchange(endings_, {})) {
        input_.push(std::move(ending));
    }
    for (const LayerId window : std::exchange(open_windows_, {})) {
        windows_.note_closed(window);
    }
    line_up();
}

Inbox::OnInput Inbox::replace_listener(wire::Handle layer, OnInput listener) {
    const auto before = listeners_.input.extract(layer);
    if (listener) {
        listeners_.input[layer] = std::move(listener);
    }
    return before ? before.mapped() : nullptr;
}

void Inbox::line_up() {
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
    line_up();
    const auto found = input ? listeners_.input.find(input->layer) : listeners_.input.end();
    const OnInput listener = found != listeners_.input.end() ? found->second : nullptr;
    lock.unlock();
    if (listener) {
        (*listener)(input->event);
    }
}

void Inbox::deliver_window() {
    std::unique_lock lock(mutex_);
    --window_deliveries_;
    const auto news = windows_.take();
    const OnWindow listener = listeners_.window;
    lock.unlock();
    if (listener && news) {
        (*listener)(*news);
    }
}

void Inbox::deliver_freshness() {
    std::unique_lock lock(mutex_);
    const auto news = freshness_.take();
    const OnFreshness listener = listeners_.freshness;
    lock.unlock();
    if (listener && news) {
        (*listener)(*news);
    }
}

}  // namespace surface::client
