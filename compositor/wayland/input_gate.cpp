#include "compositor/wayland/input_gate.h"

#include "compositor/wayland/client.h"
#include "shared/take.h"

namespace surface::compositor::wayland {

InputGate::InputGate(Client& client, std::function<void()> on_closed, std::function<void()> on_reopened)
    : client_(client),
      pinger_(client.pinger()),
      on_closed_(std::move(on_closed)),
      on_reopened_(std::move(on_reopened)),
      answered_(pinger_.answered.connect(this, &InputGate::open)),
      timed_out_(pinger_.timed_out.connect(this, &InputGate::close)) {}

void InputGate::hold(std::function<void()> send) {
    waiting_.push_back(std::move(send));
    if (waiting_.size() > max::waiting_input_events) {
        close();
        pinger_.ping();
    }
}

void InputGate::close() {
    waiting_.clear();
    if (!std::exchange(is_closed_, true) && client_.is_alive()) {
        on_closed_();
    }
}

void InputGate::open() {
    if (!client_.is_alive()) {
        return;
    }
    if (std::exchange(is_closed_, false)) {
        on_reopened_();
    }
    while (!waiting_.empty() && !client_.is_congested()) {
        (*take_front(waiting_))();
    }
    if (!waiting_.empty()) {
        caught_up_ = client_.when_caught_up([this] {
            if (!is_closed_) {
                open();
            }
        });
    }
}

}  // namespace surface::compositor::wayland
