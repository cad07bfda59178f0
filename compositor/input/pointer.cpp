#include "compositor/input/pointer.h"

namespace surface::compositor {

void Pointer::move_to(Point shared, Instant time) {
    location_ = layout_.nearest(shared, location_ ? location_->display : "");
    if (grab_) {
        grab_->move(*location_, time);
    } else {
        refresh(time);
    }
}

void Pointer::move_onto(const OutputPoint& location, Instant time) {
    location_ = location;
    move_to(layout_.in_shared_space(location), time);
}

void Pointer::move_by(Point delta, Instant time) {
    appear(time);
    const Point from = layout_.in_shared_space(*location_);
    move_to({from.x + delta.x, from.y + delta.y}, time);
}

/// Puts a pointer that has no location yet in the middle of the layout.
void Pointer::appear(Instant time) {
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

void Pointer::scroll(Point pixels, Point notches, Instant time, ScrollSource source) {
    scroll_source_ = source;
    appear(time);
    refresh(time);
    receivers_.send(target_, PointerEvent{PointerEvent::Action::scroll, time, position_, 0, pixels, notches});
}

void Pointer::refresh(Instant time) {
    if (!location_ || grab_) {
        return;
    }
    // The pointer's display may have been disconnected, or have a smaller mode now.
    location_ = layout_.nearest(layout_.in_shared_space(*location_), location_->display);
    if (const auto under = is_pressed() ? target_ : layout_.layer_at(*location_); under != target_) {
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
    receivers_.send(std::exchange(target_, target),
                    PointerEvent{PointerEvent::Action::leave, time, position_});
    if (target_) {
        position_ = layout_.in_layer(target_->layer, *location_).value_or(Point{});
        receivers_.send(target_, PointerEvent{PointerEvent::Action::enter, time, position_});
    }
}

}  // namespace surface::compositor
