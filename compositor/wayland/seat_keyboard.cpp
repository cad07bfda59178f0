// The part of the seat that follows the keyboard's focus: the keys, and the selection.

#include <wayland-server-protocol.h>

#include "compositor/wayland/client.h"
#include "compositor/wayland/data_device.h"
#include "compositor/wayland/seat.h"

namespace surface::compositor::wayland {

void Seat::add_keyboard(Object& keyboard) {
    add(keyboards_, keyboard);
    send_keymap(keyboard);
    if (keyboard.version() >= WL_KEYBOARD_REPEAT_INFO_SINCE_VERSION) {
        const InputSettings& settings = input_.settings();
        wl_keyboard_send_repeat_info(
            keyboard.resource(), settings.repeat_rate,
            static_cast<std::int32_t>(milliseconds_of(Instant(settings.repeat_delay))));
    }
    if (focused_) {
        send_enter(keyboard);
    }
}

void Seat::add_data_device(Object& device) {
    add(data_devices_, device);
    if (focused_ && !next_focused_) {
        client_.context().clipboard.offer_to(device);
    }
}

void Seat::on_selection_changed() {
    owes_selection_ = true;
    catch_up_unless_congested(input_.now());
}

void Seat::take(Surface* surface, const FocusEvent& event) {
    next_focused_ = event.focused ? surface : nullptr;
    on_selection_changed();
}

void Seat::send_focus() {
    const std::optional<Ref<Surface>> next = std::exchange(next_focused_, std::nullopt);
    if (const Ref before = next ? std::exchange(focused_, {}) : nullptr) {
        send_keyboard_leave(*before);
    }
    if (std::exchange(owes_selection_, false) && next.value_or(focused_)) {
        for (Object* device : data_devices_.all()) {
            client_.context().clipboard.offer_to(*device);
        }
    }
    if (next && *next) {
        on_keyboard_changed();
        focused_ = *next;
        for (const Object* keyboard : keyboards_.all()) {
            send_enter(*keyboard);
        }
    }
}

void Seat::send_keyboard_leave(const Surface& surface) const {
    for (const Object* keyboard : keyboards_.all()) {
        wl_keyboard_send_leave(keyboard->resource(), next_serial(), surface.resource());
    }
}

void Seat::take(Surface* /*surface*/, const KeyEvent& event) {
    catch_up(event.time);
    for (const Object* keyboard : focused_ ? keyboards_.all() : std::vector<Object*>()) {
        wl_keyboard_send_key(keyboard->resource(), next_serial(), milliseconds_of(event.time), event.key,
                             event.action == KeyEvent::Action::press ? 1 : 0);
    }
}

void Seat::on_keyboard_changed() {
    const Keyboard& current = input_.focus().keyboard();
    const bool is_new = std::exchange(keymap_, current.keymap()) != current.keymap();
    const bool has_changed = std::exchange(masks_, current.masks()) != current.masks();
    for (const Object* keyboard : keyboards_.all()) {
        if (is_new) {
            send_keymap(*keyboard);
        }
        if (focused_ && (is_new || has_changed)) {
            send_masks(*keyboard);
        }
    }
}

void Seat::send_keymap(const Object& keyboard) const {
    client_.send_fd([&] {
        wl_keyboard_send_keymap(keyboard.resource(), WL_KEYBOARD_KEYMAP_FORMAT_XKB_V1, keymap_->fd(),
                                keymap_->file_size());
    });
}

void Seat::send_enter(const Object& keyboard) const {
    const auto down = input_.focus().keyboard().keys_down();
    std::vector<std::uint32_t> keys(down.begin(), down.end());
    wl_array array = array_of(keys);
    wl_keyboard_send_enter(keyboard.resource(), next_serial(), focused_->resource(), &array);
    send_masks(keyboard);
}

void Seat::send_masks(const Object& keyboard) const {
    wl_keyboard_send_modifiers(keyboard.resource(), next_serial(), masks_.depressed, masks_.latched,
                               masks_.locked, masks_.group);
}

}  // namespace surface::compositor::wayland
