#include "compositor/input/touches.h"

namespace surface::compositor {

std::int32_t Touches::down(const OutputPoint& location, Instant time) {
    std::int32_t number = 0;
    while (fingers_.contains(number)) {
        ++number;
    }
    Finger& finger = fingers_[number] = {location, layout_.layer_at(location)};
    if (finger.target) {
        finger.position = layout_.in_layer(finger.target->layer, location).value_or(Point{});
        send(finger.target, TouchEvent{TouchEvent::Action::down, time, number, finger.position});
    }
    return number;
}

void Touches::move(std::int32_t number, const OutputPoint& location, Instant time) {
    Finger& finger = fingers_.at(number);
    finger.location = location;
    if (finger.grab) {
        finger.grab->move(location, time);
    } else if (const auto position =
                   finger.target ? layout_.in_layer(finger.target->layer, location) : std::nullopt) {
        finger.position = *position;
        send(finger.target, TouchEvent{TouchEvent::Action::move, time, number, finger.position});
    } else {
        cancel(number, finger, time);
    }
}

void Touches::end(std::int32_t number, bool cancelled, Instant time) {
    const Finger finger = std::move(fingers_.extract(number).mapped());
    send(finger.target, TouchEvent{cancelled ? TouchEvent::Action::cancel : TouchEvent::Action::up, time,
                                   number, finger.position});
    if (finger.grab) {
        finger.grab->end(cancelled);
    }
}

void Touches::refresh(Instant time) {
    for (auto& [number, finger] : fingers_) {
        if (finger.target && !layout_.is_shown(finger.target->layer)) {
            cancel(number, finger, time);
        }
    }
    end_frame(time);
}

void Touches::end_frame(Instant time) {
    for (const InputTarget& target : std::exchange(in_frame_, {})) {
        if (InputReceiver* receiver = receivers_.find(target)) {
            receiver->end_frame(time);
        }
    }
}

void Touches::send(const std::optional<InputTarget>& target, const TouchEvent& event) {
    if (target) {
        in_frame_.insert(*target);
        receivers_.send(target, event);
    }
}

bool Touches::grab(std::int32_t number, std::shared_ptr<Grab> grab, Instant time) {
    const auto found = fingers_.find(number);
    if (found == fingers_.end() || !found->second.target) {
        return false;
    }
    Finger& finger = found->second;
    cancel(number, finger, time);
    finger.grab = std::move(grab);
    finger.grab->move(finger.location, time);
    return true;
}

void Touches::cancel(std::int32_t number, Finger& finger, Instant time) {
    send(std::exchange(finger.target, std::nullopt),
         TouchEvent{TouchEvent::Action::cancel, time, number, finger.position});
}

}  // namespace surface::compositor
