#include "compositor/wayland/seat_keyboard.h"

#include <wayland-server-protocol.h>

#include "compositor/wayland/client.h"
#include "compositor/wayland/clipboard.h"
#include "compositor/wayland/data_device.h"
#include "compositor/wayland/seat.h"

namespace surface::compositor::wayland {

SeatKeyboard::SeatKeyboard(Client& client)
    : client_(client), keymap_(client.context().input.keyboard()->keymap()) {}

void SeatKeyboard::create_keyboard(const NewId& place) {
    static constexpr struct wl_keyboard_interface requests = {destroy_handler};
    auto& keyboard = create<Object>(place, wl_keyboard_interface, &requests);
    client_.seat().keep(keyboards_, keyboard);
    send_keymap(keyboard);
    if (keyboard.version() >= WL_KEYBOARD_REPEAT_INFO_SINCE_VERSION) {
        const InputSettings& settings = client_.context().input.settings();
        wl_keyboard_send_repeat_info(
            keyboard.resource(), settings.repeat_rate,
            static_cast<std::int32_t>(milliseconds_of(Instant(settings.repeat_delay))));
    }
    if (focused_) {
        send_enter(keyboard);
    }
}

void SeatKeyboard::add_data_device(Object& device) {
    client_.seat().keep(data_devices_, device);
    if (!next_focused_ && may_use_selection()) {
        offer_selection(device);
    }
}

void SeatKeyboard::note_focus(Surface* surface) {
    next_focused_ = surface;
    is_pretending_ = false;
}

void SeatKeyboard::pretend_focus(Surface& surface, bool pretends) {
    const bool applies =
        pretends ? !has_focus() : is_pretending_ && next_focused_.value_or(focused_) == Ref(&surface);
    if (applies && client_.is_alive()) {
        note_focus(pretends ? &surface : nullptr);
        is_pretending_ = pretends;
        client_.seat().on_selection_changed();
    }
}

/// A client can delay the loss of its focus in the InputGate, so the real focus counts too.
bool SeatKeyboard::may_use_selection() const {
    const std::optional<InputTarget>& holder = client_.context().input.focus().holder();
    return next_focused_.value_or(focused_) &&
           (is_pretending_ || (holder && holder->session == client_.owner().session));
}

void SeatKeyboard::catch_up() {
    const bool offers_selection = std::exchange(has_unsent_selection_, false) && may_use_selection();
    const std::optional<Ref<Surface>> next = std::exchange(next_focused_, std::nullopt);
    if (const Ref before = next ? std::exchange(focused_, {}) : nullptr) {
        send_leave(*before);
    }
    if (offers_selection) {
        for (Object* device : data_devices_.all()) {
            offer_selection(*device);
        }
    }
    if (next && *next) {
        set_state(client_.context().input.focus().keyboard().state());
        focused_ = *next;
        for (const Object* keyboard : keyboards_.all()) {
            send_enter(*keyboard);
        }
    }
    if (next) {
        client_.seat().text().set_focus(is_pretending_ ? nullptr : next->get());
    }
}

void SeatKeyboard::send(const KeyEvent& event) {
    const std::uint32_t serial = client_.seat().next_serial_of_user_action();
    for (const Object* keyboard : focused_ ? keyboards_.all() : std::vector<Object*>()) {
        wl_keyboard_send_key(keyboard->resource(), serial, milliseconds_of(event.time), event.key,
                             event.action == KeyEvent::Action::press ? 1 : 0);
    }
}

void SeatKeyboard::set_state(const KeyboardState& state) {
    if (is_pretending_) {
        return;
    }
    const bool is_new = std::exchange(keymap_, state.keymap) != state.keymap;
    const bool has_changed = std::exchange(masks_, state.masks) != state.masks;
    if (!is_new && !has_changed) {
        return;
    }
    for (const Object* keyboard : keyboards_.all()) {
        if (is_new) {
            send_keymap(*keyboard);
        }
        if (focused_) {
            send_masks(*keyboard);
        }
    }
}

void SeatKeyboard::on_surface_destroyed(Surface& surface) {
    if (focused_ == Ref(&surface)) {
        send_leave(surface);
    }
}

void SeatKeyboard::send_keymap(const Object& keyboard) const {
    client_.send_fd([&] {
        wl_keyboard_send_keymap(keyboard.resource(), WL_KEYBOARD_KEYMAP_FORMAT_XKB_V1, keymap_->fd(),
                                keymap_->file_size());
    });
}

void SeatKeyboard::send_enter(const Object& keyboard) {
    const auto down =
        is_pretending_ ? std::set<std::uint32_t>() : client_.context().input.focus().keyboard().keys_down();
    std::vector<std::uint32_t> keys(down.begin(), down.end());
    wl_array array = array_of(keys);
    Seat& seat = client_.seat();
    wl_keyboard_send_enter(keyboard.resource(),
                           is_pretending_ ? seat.next_serial() : seat.next_serial_of_user_action(),
                           focused_->resource(), &array);
    send_masks(keyboard);
}

void SeatKeyboard::send_leave(const Surface& surface) const {
    for (const Object* keyboard : keyboards_.all()) {
        wl_keyboard_send_leave(keyboard->resource(), client_.seat().next_serial(), surface.resource());
    }
}

void SeatKeyboard::send_masks(const Object& keyboard) const {
    wl_keyboard_send_modifiers(keyboard.resource(), client_.seat().next_serial(), masks_.depressed,
                               masks_.latched, masks_.locked, masks_.group);
}

}  // namespace surface::compositor::wayland
