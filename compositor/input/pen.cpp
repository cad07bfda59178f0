#include "compositor/input/pen.h"

#include <utility>

namespace surface::compositor {

bool Pen::aim(const OutputPoint& location, const PenTool& tool, Instant time) {
    if (tool != state_.tool) {
        leave(time);
    }
    if (!state_.is_pressed()) {
        const std::optional<InputTarget> under = layout_.layer_at(location);
        const InputReceiver* receiver = receivers_.find(under);
        is_mouse_ = receiver == nullptr || !receiver->takes_pen();
        set_target(is_mouse_ ? std::nullopt : under, time);
    }
    return !is_mouse_;
}

void Pen::update(const OutputPoint& location, const PenState& state, Instant time) {
    state_ = state;
    InputReceiver* receiver = receivers_.find(target_);
    if (const auto position =
            receiver != nullptr ? layout_.in_layer(target_->layer, location) : std::nullopt) {
        receiver->receive_pen(target_->layer, *position, state, time);
    } else {
        set_target(std::nullopt, time);
    }
}

void Pen::leave(Instant time) {
    set_target(std::nullopt, time);
    state_ = {};
}

void Pen::set_target(const std::optional<InputTarget>& target, Instant time) {
    const std::optional<InputTarget> before = std::exchange(target_, target);
    if (InputReceiver* receiver = before != target ? receivers_.find(before) : nullptr) {
        receiver->on_pen_left(state_.tool, time);
    }
}

}  // namespace surface::compositor
