#include "compositor/input/keyboard.h"

#include <xkbcommon/xkbcommon.h>

#include <algorithm>
#include <array>

#include "shared/fail.h"

namespace surface::compositor {

Keyboard::Keyboard(KeymapRef keymap)
    : keymap_(std::move(keymap)), state_(xkb_state_new(keymap_->get()), xkb_state_unref) {
    INVARIANT(state_ != nullptr);
}

bool Keyboard::count(std::uint32_t key, bool pressed) {
    if (pressed) {
        down_.insert(key);
    } else {
        down_.extract(key);
    }
    return down_.count(key) == (pressed ? 1 : 0);
}

KeyEvent Keyboard::describe(std::uint32_t key, KeyEvent::Action action, Instant time) const {
    const xkb_keycode_t code = key + Keymap::keycode_offset;
    const auto is_on = [this](const char* name) {
        return xkb_state_mod_name_is_active(state_.get(), name, XKB_STATE_MODS_EFFECTIVE) > 0;
    };
    std::array<char, 64> utf8{};
    if (action != KeyEvent::Action::release) {
        xkb_state_key_get_utf8(state_.get(), code, utf8.data(), utf8.size());
    }
    std::string text = utf8.data();
    std::erase_if(text, [](unsigned char byte) { return byte < ' ' || byte == 0x7f; });
    return {action,
            time,
            key,
            xkb_state_key_get_one_sym(state_.get(), code),
            std::move(text),
            {is_on(XKB_MOD_NAME_SHIFT), is_on(XKB_MOD_NAME_CTRL), is_on(XKB_MOD_NAME_ALT),
             is_on(XKB_MOD_NAME_LOGO)}};
}

void Keyboard::update(std::uint32_t key, bool pressed) {
    xkb_state_update_key(state_.get(), key + Keymap::keycode_offset, pressed ? XKB_KEY_DOWN : XKB_KEY_UP);
}

void Keyboard::set_masks(const ModifierMasks& masks) {
    xkb_state_update_mask(state_.get(), masks.depressed, masks.latched, masks.locked, 0, 0, masks.group);
}

ModifierMasks Keyboard::masks() const {
    return {xkb_state_serialize_mods(state_.get(), XKB_STATE_MODS_DEPRESSED),
            xkb_state_serialize_mods(state_.get(), XKB_STATE_MODS_LATCHED),
            xkb_state_serialize_mods(state_.get(), XKB_STATE_MODS_LOCKED),
            xkb_state_serialize_layout(state_.get(), XKB_STATE_LAYOUT_EFFECTIVE)};
}

bool Keyboard::repeats(std::uint32_t key) const {
    return xkb_keymap_key_repeats(keymap_->get(), key + Keymap::keycode_offset) != 0;
}

}  // namespace surface::compositor
