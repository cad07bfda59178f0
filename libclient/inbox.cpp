#include "libclient/inbox.h"

namespace surface::client {

bool Inbox::receive(wire::EventBody& event) {
    if (auto* input = std::get_if<wire::LayerInput>(&event)) {
        input_.push(std::move(*input));
    } else if (const auto* changed = std::get_if<wire::WindowChanged>(&event)) {
        windows_.note(changed->window);
    } else if (const auto* closed = std::get_if<wire::WindowClosed>(&event)) {
        windows_.note_closed(closed->window);
    } else {
        return false;
    }
    line_up();
    return true;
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

}  // namespace surface::client
