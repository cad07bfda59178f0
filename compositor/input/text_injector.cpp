#include "compositor/input/text_injector.h"

#include <linux/input-event-codes.h>
#include <xkbcommon/xkbcommon.h>

#include <algorithm>
#include <ranges>

#include "compositor/base/keycodes.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

constexpr std::size_t chords_per_turn = 8;
constexpr std::size_t chords_per_plan = 512;
constexpr std::chrono::milliseconds pause_after_turn{8};
constexpr std::chrono::milliseconds pause_after_new_keymap{80};

using Keys = std::vector<std::uint32_t>;
/// For each keysym, the modifiers to hold and then its key.
using KeyTable = std::map<xkb_keysym_t, Keys>;

/// Many characters have both a legacy and a Unicode keysym. This returns the same keysym for either.
xkb_keysym_t canonical(xkb_keysym_t keysym) {
    const std::uint32_t character = keysym >= Chord::unicode_keysyms ? xkb_keysym_to_utf32(keysym) : 0;
    const xkb_keysym_t usual = character != 0 ? xkb_utf32_to_keysym(character) : XKB_KEY_NoSymbol;
    return usual != XKB_KEY_NoSymbol ? usual : keysym;
}

/// Adds the keysyms that the keys `first` to `last` produce while `held` are down. Existing entries stay.
void add_keys(KeyTable& table, const Keyboard& layout, const ModifierMasks& masks, const Keys& held,
              std::uint32_t first, std::uint32_t last) {
    const std::unique_ptr<xkb_state, void (*)(xkb_state*)> state(xkb_state_new(layout.keymap()->get()),
                                                                 xkb_state_unref);
    INVARIANT(state != nullptr);
    xkb_state_update_mask(state.get(), 0, 0, masks.locked, 0, 0, masks.group);
    for (const std::uint32_t key : held) {
        xkb_state_update_key(state.get(), key + xkb_keycode_offset, XKB_KEY_DOWN);
    }
    // XKB maps a virtual key to this code, which no real keyboard has.
    constexpr std::uint32_t unassigned = 84;
    for (std::uint32_t key = first; key <= last; ++key) {
        const xkb_keysym_t keysym = xkb_state_key_get_one_sym(state.get(), key + xkb_keycode_offset);
        if (key != unassigned && table.try_emplace(canonical(keysym), held).second) {
            table[canonical(keysym)].push_back(key);
        }
    }
}

/// Searches the main block of keys first, so that "(" is Shift+9 and not a rare keypad key.
KeyTable table_of(const Keyboard& layout, bool with_locks) {
    constexpr std::uint32_t last_of_x11 = 255 - xkb_keycode_offset;
    ModifierMasks masks = layout.masks();
    masks.locked = with_locks ? masks.locked : 0;
    KeyTable table;
    const auto add_levels = [&](Keys held) {
        for (const auto& [first, last] :
             {std::pair<std::uint32_t, std::uint32_t>{KEY_ESC, KEY_CAPSLOCK}, {KEY_F1, last_of_x11}}) {
            add_keys(table, layout, masks, held, first, last);
            held.push_back(KEY_LEFTSHIFT);
            add_keys(table, layout, masks, held, first, last);
            held.pop_back();
        }
    };
    add_levels({});
    if (const auto third_level = table.find(XKB_KEY_ISO_Level3_Shift); third_level != table.end()) {
        add_levels(third_level->second);
    }
    return table;
}

auto keysyms_of(const Chord& chord) {
    return chord.keysyms | std::views::take_while([](xkb_keysym_t keysym) { return keysym != 0; }) |
           std::views::transform(canonical);
}

/// Returns nothing if the table lacks one of the chord's keysyms.
std::optional<Keys> keys_for(const Chord& chord, const KeyTable& table) {
    Keys keys;
    for (const xkb_keysym_t keysym : keysyms_of(chord)) {
        const auto found = table.find(keysym);
        if (found == table.end()) {
            return std::nullopt;
        }
        keys.insert(keys.end(), found->second.begin(), found->second.end());
    }
    return keys;
}

/// A keymap generated for a run of chords. Characters that the layout has keep their keys, so that one keymap
/// lasts for many words: an app needs milliseconds to load each keymap.
class GeneratedKeymap {
public:
    explicit GeneratedKeymap(const KeyTable& layout) : layout_(layout) {
        for (const Modifier& modifier : modifiers) {
            table_[modifier.keysym] = {modifier.key};
        }
        // Use only printable keys, because apps act on codes such as Escape's whatever the keymap says.
        for (const auto& [first, last] :
             {std::pair{KEY_Q, KEY_P}, {KEY_A, KEY_L}, {KEY_Z, KEY_M}, {KEY_1, KEY_0}}) {
            for (int key = first; key <= last; ++key) {
                spare_keys_.push_back(key);
            }
        }
    }

    /// Returns false if the chord does not fit in this keymap. The first chord always fits.
    bool add(const Chord& chord) {
        if (unmapped_keysyms_.size() + (chord.is_text ? 1 : Chord::max_keys) > spare_keys_.size()) {
            return false;
        }
        for (const xkb_keysym_t keysym : keysyms_of(chord)) {
            if (const auto known = layout_.find(keysym); chord.is_text && known != layout_.end()) {
                return keep(keysym, known->second);
            }
            if (!table_.contains(keysym)) {
                unmapped_keysyms_.insert(keysym);
            }
        }
        return true;
    }

    /// Assigns the spare keys. Call this after the last add().
    const KeyTable& finish() {
        for (std::size_t i = 0; const xkb_keysym_t keysym : unmapped_keysyms_) {
            table_[keysym] = {spare_keys_[i++]};
        }
        return table_;
    }

    /// The keymap's XKB source. It includes no files, so it compiles quickly.
    [[nodiscard]] std::string text() const {
        std::map<std::uint32_t, std::array<xkb_keysym_t, 2>> levels;
        for (const auto& [keysym, keys] : table_) {
            levels.try_emplace(keys.back(), std::array{keysym, keysym}).first->second[keys.size() - 1] =
                keysym;
        }
        std::string codes;
        std::string symbols;
        for (const auto& [key, keysyms] : levels) {
            codes += fmt::format("<K{}> = {};\n", key, key + xkb_keycode_offset);
            symbols += fmt::format("key <K{}> {{ type = \"TWO_LEVEL\", [ {:#x}, {:#x} ] }};\n", key,
                                   keysyms[0], keysyms[1]);
        }
        for (const Modifier& modifier : modifiers) {
            symbols += fmt::format("modifier_map {} {{ <K{}> }};\n", modifier.name, modifier.key);
        }
        return fmt::format(R"(xkb_keymap {{
            xkb_keycodes {{ minimum = 8; maximum = 255; {} }};
            xkb_types {{ type "TWO_LEVEL" {{ modifiers = Shift; map[Shift] = Level2; }}; }};
            xkb_compat {{ interpret Any + AnyOf(all) {{ action = SetMods(modifiers = modMapMods); }}; }};
            xkb_symbols {{ {} }};
        }};)",
                           codes, symbols);
    }

private:
    struct Modifier {
        xkb_keysym_t keysym;
        std::uint32_t key;
        const char* name;
    };
    static constexpr std::array modifiers{Modifier{XKB_KEY_Shift_L, KEY_LEFTSHIFT, "Shift"},
                                          Modifier{XKB_KEY_Control_L, KEY_LEFTCTRL, "Control"},
                                          Modifier{XKB_KEY_Alt_L, KEY_LEFTALT, "Mod1"},
                                          Modifier{XKB_KEY_Super_L, KEY_LEFTMETA, "Mod4"}};

    bool keep(xkb_keysym_t keysym, const Keys& keys) {
        if (keys.size() > (keys.front() == KEY_LEFTSHIFT ? 2U : 1U)) {
            return false;
        }
        table_[keysym] = keys;
        std::erase(spare_keys_, keys.back());
        return true;
    }

    const KeyTable& layout_;
    KeyTable table_;
    Keys spare_keys_;
    std::set<xkb_keysym_t> unmapped_keysyms_;  ///< finish() gives each of these a spare key.
};

}  // namespace

Result<Duration> TextInjector::take_turn() {
    const bool has_new_keymap = planned_.empty() && !is_done() && TRY(plan());
    for (std::size_t i = 0; i < chords_per_turn && !planned_.empty(); ++i) {
        press(planned_.front());
        planned_.pop_front();
    }
    return Duration(has_new_keymap ? pause_after_new_keymap : pause_after_turn);
}

Result<bool> TextInjector::plan() {
    const auto ahead = std::span(chords_).subspan(next_, std::min(chords_per_plan, chords_.size() - next_));
    const KeyTable layout = table_of(*input_.keyboard(), ahead.front().is_text);
    const auto is_in_layout = [&layout](const Chord& chord) { return keys_for(chord, layout).has_value(); };
    const bool used_layout = std::exchange(uses_layout_, is_in_layout(ahead.front()));
    GeneratedKeymap generated(layout);
    const auto end = std::ranges::find_if_not(ahead, [&](const Chord& chord) {
        // A named key such as Caps_Lock has its effect only in the layout.
        return uses_layout_ ? is_in_layout(chord)
                            : (chord.is_text || !is_in_layout(chord)) && generated.add(chord);
    });
    const KeyTable& table = uses_layout_ ? layout : generated.finish();
    device_.set_keymap(uses_layout_ ? nullptr : TRY(Keymap::from_text(generated.text())));
    for (const Chord& chord : std::span(ahead.begin(), end)) {
        planned_.push_back(*keys_for(chord, table));
        ++next_;
    }
    return !uses_layout_ || !used_layout;
}

/// InputDevice ignores the second press of a key, such as Shift in "shift+A".
void TextInjector::press(const Keys& keys) {
    for (const std::uint32_t key : keys) {
        device_.key(key, true, input_.now());
    }
    for (std::size_t i = keys.size(); i-- > 0;) {
        device_.key(keys[i], false, input_.now());
    }
}

}  // namespace surface::compositor
