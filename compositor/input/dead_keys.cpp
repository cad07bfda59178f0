#include "compositor/input/dead_keys.h"

#include <xkbcommon/xkbcommon-compose.h>

#include <array>

#include "compositor/base/log.h"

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

}  // namespace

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
