#include "compositor/input/keyboard.h"

#include <xkbcommon/xkbcommon-compose.h>
#include <xkbcommon/xkbcommon.h>

#include <algorithm>
#include <array>

#include "compositor/base/keycodes.h"
#include "compositor/base/log.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

bool has_dead_keys(xkb_keymap* keymap) {
    for (xkb_keycode_t key = xkb_keymap_min_keycode(keymap); key <= xkb_keymap_max_keycode(keymap); ++key) {
        for (xkb_layout_index_t layout = 0; layout < xkb_keymap_num_layouts_for_key(keymap, key); ++layout) {
            for (xkb_level_index_t level = 0; level < xkb_keymap_num_levels_for_key(keymap, key, layout);
                 ++level) {
                const xkb_keysym_t* keysyms = nullptr;
                if (xkb_keymap_key_get_syms_by_level(keymap, key, layout, level, &keysyms) == 1 &&
                    (*keysyms == XKB_KEY_Multi_key ||
                     (*keysyms >= XKB_KEY_dead_grave && *keysyms <= XKB_KEY_dead_currency))) {
                    return true;
                }
            }
        }
    }
    return false;
}

ModifierMasks masks_of(xkb_state* state) {
    return {xkb_state_serialize_mods(state, XKB_STATE_MODS_DEPRESSED),
            xkb_state_serialize_mods(state, XKB_STATE_MODS_LATCHED),
            xkb_state_serialize_mods(state, XKB_STATE_MODS_LOCKED),
            xkb_state_serialize_layout(state, XKB_STATE_LAYOUT_EFFECTIVE)};
}

}  // namespace

Keyboard::Keyboard(KeymapRef keymap)
    : keymap_(std::move(keymap)),
      of_keys_(xkb_state_new(keymap_->get()), xkb_state_unref),
      state_(xkb_state_new(keymap_->get()), xkb_state_unref) {
    INVARIANT(of_keys_ != nullptr && state_ != nullptr);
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
    const xkb_keycode_t code = key + xkb_keycode_offset;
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
    const xkb_state_component changed =
        xkb_state_update_key(of_keys_.get(), key + xkb_keycode_offset, pressed ? XKB_KEY_DOWN : XKB_KEY_UP);
    // A latch lasts until the next key that is no modifier.
    if (pressed && (changed & XKB_STATE_MODS_DEPRESSED) == 0) {
        added_.latched = 0;
    }
    combine();
}

void Keyboard::set_masks(const ModifierMasks& masks) {
    const ModifierMasks keys = masks_of(of_keys_.get());
    const xkb_layout_index_t layouts = std::max(xkb_keymap_num_layouts(keymap_->get()), 1U);
    added_ = {masks.depressed, masks.latched, masks.locked ^ keys.locked,
              (masks.group % layouts + layouts - keys.group) % layouts};
    combine();
}

void Keyboard::forget_keys() {
    of_keys_.reset(xkb_state_new(keymap_->get()));
    INVARIANT(of_keys_ != nullptr);
}

void Keyboard::combine() {
    const ModifierMasks keys = masks_of(of_keys_.get());
    xkb_state_update_mask(state_.get(), keys.depressed | added_.depressed, keys.latched | added_.latched,
                          keys.locked ^ added_.locked, 0, 0, keys.group + added_.group);
}

ModifierMasks Keyboard::masks() const {
    return masks_of(state_.get());
}

bool Keyboard::repeats(std::uint32_t key) const {
    return xkb_keymap_key_repeats(keymap_->get(), key + xkb_keycode_offset) != 0;
}

DeadKeys::DeadKeys(const Keymap& keymap) : state_(nullptr, xkb_compose_state_unref) {
    if (!has_dead_keys(keymap.get())) {
        return;
    }
    const std::unique_ptr<xkb_context, void (*)(xkb_context*)> context(xkb_context_new(XKB_CONTEXT_NO_FLAGS),
                                                                       xkb_context_unref);
    if (context) {
        xkb_context_set_log_level(context.get(), XKB_LOG_LEVEL_CRITICAL);
        // A service seldom has a locale, and the en_US table covers nearly all languages.
        xkb_compose_table* table =
            xkb_compose_table_new_from_locale(context.get(), "en_US.UTF-8", XKB_COMPOSE_COMPILE_NO_FLAGS);
        state_.reset(table != nullptr ? xkb_compose_state_new(table, XKB_COMPOSE_STATE_NO_FLAGS) : nullptr);
        xkb_compose_table_unref(table);
    }
    if (!state_) {
        log("dead keys will type nothing in native apps: install libx11-data, which has their table");
    }
}

KeyEvent DeadKeys::update(KeyEvent press) {
    if (state_ && xkb_compose_state_feed(state_.get(), press.keysym) == XKB_COMPOSE_FEED_ACCEPTED &&
        xkb_compose_state_get_status(state_.get()) != XKB_COMPOSE_NOTHING) {
        // The text is empty in the middle of a sequence, and for an invalid sequence.
        std::array<char, 64> text{};
        xkb_compose_state_get_utf8(state_.get(), text.data(), text.size());
        press.text = text.data();
    }
    return press;
}

void DeadKeys::forget() {
    if (state_) {
        xkb_compose_state_reset(state_.get());
    }
}

}  // namespace surface::compositor
