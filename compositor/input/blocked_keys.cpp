#include "compositor/input/blocked_keys.h"

#include <linux/input-event-codes.h>
#include <xkbcommon/xkbcommon.h>

#include <algorithm>

#include "compositor/base/keycodes.h"
#include "compositor/input/chords.h"
#include "compositor/input/keyboard.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

/// Returns null unless the keysym is that of a modifier.
bool Modifiers::* modifier_of(xkb_keysym_t keysym) {
    switch (keysym) {
    case XKB_KEY_Shift_L:
    case XKB_KEY_Shift_R: return &Modifiers::shift;
    case XKB_KEY_Control_L:
    case XKB_KEY_Control_R: return &Modifiers::control;
    case XKB_KEY_Alt_L:
    case XKB_KEY_Alt_R: return &Modifiers::alt;
    case XKB_KEY_Super_L:
    case XKB_KEY_Super_R: return &Modifiers::logo;
    default: return nullptr;
    }
}

/// Returns the same keysym for both cases of a letter, and for a key and its twin on the numeric keypad.
xkb_keysym_t canonical(xkb_keysym_t keysym) {
    if (keysym >= XKB_KEY_KP_Home && keysym <= XKB_KEY_KP_Begin) {
        return keysym - XKB_KEY_KP_Home + XKB_KEY_Home;
    }
    switch (keysym) {
    case XKB_KEY_KP_Insert: return XKB_KEY_Insert;
    case XKB_KEY_KP_Delete: return XKB_KEY_Delete;
    default: break;
    }
    const std::uint32_t character = xkb_keysym_to_utf32(keysym);
    return character != 0 ? xkb_keysym_to_lower(xkb_utf32_to_keysym(character)) : keysym;
}

/// Returns 0 for a key that has no letter in the US layout.
xkb_keysym_t us_letter_of(std::uint32_t key) {
    using Row = std::pair<std::uint32_t, std::string_view>;
    for (const auto& [first, letters] :
         {Row{KEY_Q, "qwertyuiop"}, {KEY_A, "asdfghjkl"}, {KEY_Z, "zxcvbnm"}}) {
        if (key >= first && key - first < letters.size()) {
            return static_cast<unsigned char>(letters[key - first]);
        }
    }
    return XKB_KEY_NoSymbol;
}

/// The keysyms by which an app may look up a shortcut. Under a layout without Latin letters, toolkits try the
/// keymap's other layouts, and browsers try the US layout.
std::vector<xkb_keysym_t> meanings_of(const Keymap& keymap, const KeyEvent& press) {
    std::vector<xkb_keysym_t> meanings{press.keysym};
    const bool is_latin = xkb_keysym_to_utf32(press.keysym) < 0x80 && press.keysym < XKB_KEY_dead_grave;
    const xkb_keycode_t code = press.key + xkb_keycode_offset;
    for (xkb_layout_index_t layout = 0; layout < xkb_keymap_num_layouts_for_key(keymap.get(), code);
         ++layout) {
        if (const xkb_keysym_t* keysyms = nullptr;
            xkb_keymap_key_get_syms_by_level(keymap.get(), code, layout, 0, &keysyms) == 1) {
            meanings.push_back(*keysyms);
        }
    }
    if (!is_latin && (press.modifiers.control || press.modifiers.alt || press.modifiers.logo)) {
        meanings.push_back(us_letter_of(press.key));
    }
    std::ranges::transform(meanings, meanings.begin(), canonical);
    return meanings;
}

}  // namespace

Result<BlockedChord> BlockedChord::named(const std::string& name) {
    BlockedChord blocked;
    for (const Chord chord = TRY(chords_named({&name, 1})).front();
         const xkb_keysym_t keysym : chord.keysyms) {
        if (const auto modifier = modifier_of(keysym)) {
            blocked.modifiers.*modifier = true;
        } else if (keysym != XKB_KEY_NoSymbol && std::exchange(blocked.keysym, canonical(keysym)) != 0) {
            return fail(ErrorCode::invalid_argument,
                        "the chord {} has more than one key besides ctrl, shift, alt and super",
                        in_quotes(name));
        }
    }
    return blocked;
}

bool is_blocked(std::span<const BlockedChord> chords, const Keyboard& keyboard, std::uint32_t key) {
    if (chords.empty()) {
        return false;
    }
    const KeyEvent press = keyboard.describe(key, KeyEvent::Action::press, {});
    Modifiers down = press.modifiers;
    if (const auto modifier = modifier_of(press.keysym)) {
        down.*modifier = true;
    }
    const std::vector<xkb_keysym_t> meanings = meanings_of(*keyboard.keymap(), press);
    return std::ranges::any_of(chords, [&](const BlockedChord& chord) {
        const auto [shift, control, alt, logo] = chord.modifiers;
        return (!shift || down.shift) && (!control || down.control) && (!alt || down.alt) &&
               (!logo || down.logo) && (chord.keysym == 0 || std::ranges::count(meanings, chord.keysym) > 0);
    });
}

}  // namespace surface::compositor
