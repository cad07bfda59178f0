#include "compositor/input/device.h"

#include <linux/input-event-codes.h>

namespace surface::compositor {

// A press that wakes the displays is not delivered, because the user could not see its target.

InputDevice::~InputDevice() {
    release_all();
}

void InputDevice::release_all() {
    release_keys();
    while (!buttons_.empty()) {
        button(*buttons_.begin(), false, input_.now());
    }
    while (!fingers_.empty()) {
        touch_cancel(fingers_.begin()->first, input_.now());
    }
    if (input_.cursor_mover_ == this) {
        input_.cursor_mover_ = nullptr;
        input_.update_cursor();
    }
}

void InputDevice::move_by(Point delta, Instant time) {
    input_.idle_.note_activity();
    input_.pointer_.move_by(delta, time);
    input_.cursor_mover_ = this;
    input_.update_cursor();
}

void InputDevice::move_to(const OutputPoint& location, Instant time) {
    input_.idle_.note_activity();
    input_.pointer_.move_onto(location, time);
    input_.cursor_mover_ = this;
    input_.update_cursor();
}

void InputDevice::button(std::uint32_t button, bool pressed, Instant time) {
    const bool has_woken = input_.idle_.note_activity();
    if (pressed ? has_woken || button > KEY_MAX || !buttons_.insert(button).second
                : buttons_.erase(button) == 0) {
        return;
    }
    Pointer& pointer = input_.pointer_;
    if (pressed && !pointer.is_pressed()) {
        pointer.move_by({}, time);
        input_.note_press(*pointer.location());
    }
    pointer.button(button, pressed, time);
    input_.update_cursor();
}

void InputDevice::scroll(Point pixels, Point notches, Instant time, std::optional<ScrollSource> source) {
    input_.idle_.note_activity();
    input_.pointer_.scroll(pixels, notches, time,
                           source.value_or(notches != Point{} ? ScrollSource::wheel : ScrollSource::finger));
}

void InputDevice::key(std::uint32_t key, bool pressed, Instant time) {
    update_keymap();
    const bool has_woken = input_.idle_.note_activity();
    if (pressed ? !has_woken && key <= KEY_MAX && keys_.insert(key).second : keys_.erase(key) > 0) {
        input_.focus_.key(keyboard_, key, pressed, time, keys_update_modifiers_);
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
    keys_update_modifiers_ = !has_own_keymap_;
    input_.focus_.set_masks(keyboard_, masks);
}

void InputDevice::touch_down(std::int32_t slot, const OutputPoint& location, Instant time) {
    if (input_.idle_.note_activity() || fingers_.contains(slot) || fingers_.size() >= max_fingers) {
        return;
    }
    input_.note_press(location);
    fingers_[slot] = input_.touches_.down(location, time);
    input_.cursor_mover_ = nullptr;
    input_.update_cursor();
}

void InputDevice::touch_move(std::int32_t slot, const OutputPoint& location, Instant time) {
    input_.idle_.note_activity();
    if (const auto finger = fingers_.find(slot); finger != fingers_.end()) {
        input_.touches_.move(finger->second, location, time);
    }
}

void InputDevice::touch_up(std::int32_t slot, Instant time) {
    end_touch(slot, false, time);
}

void InputDevice::touch_cancel(std::int32_t slot, Instant time) {
    end_touch(slot, true, time);
}

void InputDevice::end_touch(std::int32_t slot, bool cancelled, Instant time) {
    if (const auto finger = fingers_.extract(slot)) {
        input_.touches_.end(finger.mapped(), cancelled, time);
    }
}

}  // namespace surface::compositor
