#include "compositor/input/pointer.h"

#include <algorithm>
#include <cmath>

namespace surface::compositor {

namespace {

/// Stays a whole unit inside the right and bottom edges, as WLCS expects.
Point nearest_in(const Region& region, Point point) {
    Point best = point;
    double min_distance = INFINITY;
    for (const Rect rect : region) {
        const Point inside{std::clamp<double>(point.x, rect.x, rect.right() - 1),
                           std::clamp<double>(point.y, rect.y, rect.bottom() - 1)};
        if (const double distance = std::hypot(inside.x - point.x, inside.y - point.y);
            distance < min_distance) {
            min_distance = distance;
            best = inside;
        }
    }
    return best;
}

}  // namespace

void Pointer::move_to(Point shared, Instant time) {
    move_onto(layout_.nearest(shared, location_ ? location_->display : ""), time);
}

void Pointer::move_onto(const OutputPoint& location, Instant time) {
    is_withdrawn_ = false;
    location_ = layout_.nearest(constrained(layout_.in_shared_space(location)), location.display);
    if (grab_) {
        grab_->move(*location_, time);
    } else {
        refresh(time);
    }
}

Point Pointer::constrained(Point shared) const {
    const auto to_layer =
        constraint_ && target_ ? layout_.from_shared_space(target_->layer, location_->display) : std::nullopt;
    if (!to_layer) {
        return shared;
    }
    if (constraint_->is_locked) {
        return layout_.in_shared_space(*location_);
    }
    return to_layer->inverse().value_or(Affine{})(nearest_in(constraint_->region, (*to_layer)(shared)));
}

void Pointer::move_by(const RelativeMotion& motion, Instant time) {
    appear(time);
    if (InputReceiver* receiver = receivers_.find(target_)) {
        receiver->receive_relative_motion(motion);
    }
    const Point from = layout_.in_shared_space(*location_);
    const Point to = constrained({from.x + motion.delta.x, from.y + motion.delta.y});
    const std::optional<InputTarget> before = target_;
    move_to(to, time);
    if (InputReceiver* receiver = receivers_.find(before)) {
        receiver->end_frame(time);
    }
}

void Pointer::warp(Point position, Instant time) {
    if (const auto to_layer =
            target_ ? layout_.from_shared_space(target_->layer, location_->display) : std::nullopt) {
        move_to(to_layer->inverse().value_or(Affine{})(position), time);
    }
}

void Pointer::withdraw(Instant time) {
    if (!is_pressed() && !std::exchange(is_withdrawn_, true)) {
        enter(std::nullopt, time);
    }
}

void Pointer::appear(Instant time) {
    is_withdrawn_ = false;
    if (!location_) {
        const Rect all = layout_.extent();
        move_to({all.x + all.width / 2, all.y + all.height / 2}, time);
    }
}

void Pointer::button(std::uint32_t button, bool pressed, Instant time) {
    appear(time);
    refresh(time);
    if (pressed) {
        buttons_.insert(button);
    } else {
        buttons_.extract(button);
    }
    if (buttons_.count(button) == (pressed ? 1 : 0)) {
        receivers_.send(
            target_, PointerEvent{pressed ? PointerEvent::Action::press : PointerEvent::Action::release, time,
                                  position_, button});
    }
    if (buttons_.empty()) {
        if (const auto ended = std::exchange(grab_, nullptr)) {
            ended->end(false);
        }
        refresh(time);
    }
}

void Pointer::scroll(const Scroll& scroll, Instant time) {
    last_scroll_ = scroll;
    appear(time);
    refresh(time);
    receivers_.send(target_, PointerEvent{PointerEvent::Action::scroll, time, position_, 0, scroll.pixels,
                                          scroll.notches});
}

void Pointer::gesture(const Gesture& gesture, Instant time) {
    appear(time);
    refresh(time);
    if (InputReceiver* receiver = receivers_.find(target_)) {
        receiver->receive_gesture(gesture, time);
    }
}

void Pointer::refresh(Instant time) {
    if (!location_ || grab_ || is_withdrawn_) {
        return;
    }
    // The pointer's display may have been disconnected, or have a smaller mode now.
    location_ = layout_.nearest(layout_.in_shared_space(*location_), location_->display);
    if (const auto under = is_pressed() || constraint_ ? target_ : layout_.layer_at(*location_);
        under != target_) {
        enter(under, time);
    } else if (const auto position = target_ ? layout_.in_layer(target_->layer, *location_) : std::nullopt) {
        if (std::exchange(position_, *position) != *position) {
            receivers_.send(target_, PointerEvent{PointerEvent::Action::move, time, position_});
        }
    } else {
        enter(std::nullopt, time);
    }
}

bool Pointer::grab(std::shared_ptr<Grab> grab, Instant time) {
    if (!is_pressed() || grab_) {
        return false;
    }
    enter(std::nullopt, time);
    grab_ = std::move(grab);
    grab_->move(*location_, time);
    return true;
}

void Pointer::enter(const std::optional<InputTarget>& target, Instant time) {
    constraint_.reset();
    receivers_.send(std::exchange(target_, target),
                    PointerEvent{PointerEvent::Action::leave, time, position_});
    if (target_) {
        position_ = layout_.in_layer(target_->layer, *location_).value_or(Point{});
        receivers_.send(target_, PointerEvent{PointerEvent::Action::enter, time, position_});
    }
}

}  // namespace surface::compositor
