#include "compositor/input/device.h"

#include <linux/input-event-codes.h>

#include <cmath>

namespace surface::compositor {

// A press that wakes the displays or dismisses an idle-only layer is not delivered, because the user could
// not see its target.

InputDevice::~InputDevice() {
    release_all();
}

void InputDevice::release_all() {
    release_keys();
    remove_pen(input_.now());
    while (!buttons_.empty()) {
        button(*buttons_.begin(), false, input_.now());
    }
    while (!fingers_.empty()) {
        touch_cancel(fingers_.begin()->first, input_.now());
    }
    waking_slots_.clear();
    end_touch_frame(input_.now());
    if (input_.cursor_mover_ == this) {
        input_.hide_cursor();
    }
}

void InputDevice::move_by(const RelativeMotion& motion, Instant time) {
    input_.idle_.note_activity();
    input_.pointer_.move_by(motion, time);
    input_.show_cursor(*this, std::nullopt);
}

void InputDevice::move_to(const OutputPoint& location, Instant time) {
    const Point to = input_.layout_.in_shared_space(location);
    const Point from = std::exchange(last_absolute_, to).value_or(to);
    if (const auto& constraint = input_.pointer_.constraint(); constraint && constraint->is_locked) {
        return move_by(Point{to.x - from.x, to.y - from.y}, time);
    }
    input_.idle_.note_activity();
    input_.pointer_.move_onto(location, time);
    input_.show_cursor(*this, std::nullopt);
}

void InputDevice::button(std::uint32_t button, bool pressed, Instant time) {
    input_.idle_.note_activity();
    if (!pressed) {
        input_.idle_.end_waking();
    }
    if (pressed ? input_.idle_.is_waking() || button > KEY_MAX || !buttons_.insert(button).second
                : buttons_.erase(button) == 0) {
        return;
    }
    Pointer& pointer = input_.pointer_;
    if (pressed && !pointer.is_pressed() && !pointer.constraint()) {
        pointer.appear(time);
        pointer.refresh(time);
        input_.note_press(*pointer.location());
    }
    pointer.button(button, pressed, time);
    input_.update_cursor();
}

void InputDevice::scroll(const Scroll& scroll, Instant time) {
    input_.idle_.note_activity();
    input_.pointer_.scroll(scroll, time);
}

void InputDevice::scroll(Point pixels, Point notches, Instant time) {
    if (notches != Point{}) {
        scroll({pixels, notches, ScrollSource::wheel}, time);
    } else if (pixels != Point{}) {
        scrolled_ = {scrolled_.x + std::abs(pixels.x), scrolled_.y + std::abs(pixels.y)};
        scroll({pixels, {}, ScrollSource::finger}, time);
    } else {
        const Point moved = std::exchange(scrolled_, {});
        scroll({.source = ScrollSource::finger, .stops_x = moved.x != 0, .stops_y = moved.y != 0}, time);
    }
}

void InputDevice::gesture(const Gesture& gesture, Instant time) {
    input_.idle_.note_activity();
    input_.pointer_.gesture(gesture, time);
}

void InputDevice::move_pen(const OutputPoint& location, PenState state, Instant time) {
    // A pen comes near a moment before its tip goes down.
    const bool is_waking = input_.idle_.note_activity() || input_.idle_.is_waking();
    pen_has_woken_ = (is_waking || pen_has_woken_) && state.is_pressed();
    if (pen_has_woken_) {
        state = {state.tool};
    }
    if (!pen_.aim(location, state.tool, time)) {
        pen_.update(location, state, time);
        move_to(location, time);
        press_as_mouse(state, time);
        return;
    }
    if (input_.cursor_mover_ == this) {
        input_.pointer_.withdraw(time);
    }
    if (state.is_pressed() && !pen_.state().is_pressed()) {
        input_.note_press(location);
    }
    pen_.update(location, state, time);
    input_.show_cursor(*this, Input::PenCursor{location, pen_.target()});
}

void InputDevice::press_as_mouse(const PenState& state, Instant time) {
    for (const auto& [code, is_down] : {std::pair{BTN_LEFT, state.is_down},
                                        {BTN_RIGHT, state.buttons.contains(BTN_STYLUS)},
                                        {BTN_MIDDLE, state.buttons.contains(BTN_STYLUS2)}}) {
        if (is_down != buttons_.contains(code)) {
            button(code, is_down, time);
        }
    }
}

void InputDevice::remove_pen(Instant time) {
    if (pen_.state().tool == PenTool{}) {
        return;
    }
    press_as_mouse({}, time);
    pen_.leave(time);
    if (input_.cursor_mover_ == this) {
        input_.hide_cursor();
    }
}

void InputDevice::key(std::uint32_t key, bool pressed, Instant time) {
    update_keymap();
    const bool has_woken = input_.idle_.note_activity();
    if (pressed ? !has_woken && key <= KEY_MAX && keys_.insert(key).second : keys_.erase(key) > 0) {
        input_.focus_.key({keyboard_, session_, keys_update_modifiers_}, key, pressed, time);
    }
}

void InputDevice::update_keymap() {
    if (!has_own_keymap_ && keys_.empty()) {
        keyboard_ = input_.keyboard();
    }
}

void InputDevice::release_keys() {
    while (!keys_.empty()) {
        key(*keys_.begin(), false, input_.now());
    }
    if (!keys_update_modifiers_) {
        const ModifierMasks masks = keyboard_->masks();
        if (masks.depressed != 0) {
            set_masks({.locked = masks.locked, .group = masks.group});
        }
    }
}

void InputDevice::set_keymap(KeymapRef keymap) {
    release_keys();
    has_own_keymap_ = keymap != nullptr;
    if (has_own_keymap_) {
        keyboard_ = std::make_shared<Keyboard>(std::move(keymap));
    } else {
        keyboard_ = input_.keyboard();
    }
    keys_update_modifiers_ = true;
}

void InputDevice::set_masks(const ModifierMasks& masks) {
    update_keymap();
    if (has_own_keymap_ && std::exchange(keys_update_modifiers_, false)) {
        keyboard_->forget_keys();
    }
    input_.focus_.set_masks({keyboard_, session_}, masks);
}

void InputDevice::touch_down(std::int32_t slot, const OutputPoint& location, Instant time) {
    input_.idle_.note_activity();
    if (input_.idle_.is_waking()) {
        waking_slots_.insert(slot);
    }
    if (waking_slots_.contains(slot) || location.is_on_black_bar || fingers_.contains(slot) ||
        fingers_.size() >= max_fingers) {
        return;
    }
    input_.note_press(location);
    fingers_[slot] = input_.touches_.down(location, time);
    finish_touch_event(time);
    input_.hide_cursor();
}

void InputDevice::touch_move(std::int32_t slot, const OutputPoint& location, Instant time) {
    input_.idle_.note_activity();
    if (const auto finger = fingers_.find(slot); finger != fingers_.end()) {
        input_.touches_.move(finger->second, location, time);
        finish_touch_event(time);
    }
}

void InputDevice::touch_up(std::int32_t slot, Instant time) {
    end_touch(slot, false, time);
}

void InputDevice::touch_cancel(std::int32_t slot, Instant time) {
    end_touch(slot, true, time);
}

void InputDevice::end_touch(std::int32_t slot, bool cancelled, Instant time) {
    if (waking_slots_.erase(slot) > 0 && waking_slots_.empty()) {
        input_.idle_.end_waking();
    }
    if (const auto finger = fingers_.extract(slot)) {
        input_.touches_.end(finger.mapped(), cancelled, time);
        finish_touch_event(time);
    }
}

void InputDevice::finish_touch_event(Instant time) {
    if (!is_in_touch_frame_) {
        input_.touches_.end_frame(time);
    }
}

void InputDevice::end_touch_frame(Instant time) {
    is_in_touch_frame_ = false;
    input_.touches_.end_frame(time);
}

}  // namespace surface::compositor
