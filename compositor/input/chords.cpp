#include "compositor/input/chords.h"

#include <strings.h>
#include <xkbcommon/xkbcommon.h>

#include "shared/fail.h"
#include "shared/text.h"
#include "shared/utf8.h"

namespace surface::compositor {
namespace {

constexpr auto short_names = std::to_array<std::pair<const char*, xkb_keysym_t>>({
    {"ctrl", XKB_KEY_Control_L},
    {"control", XKB_KEY_Control_L},
    {"shift", XKB_KEY_Shift_L},
    {"alt", XKB_KEY_Alt_L},
    {"super", XKB_KEY_Super_L},
    {"logo", XKB_KEY_Super_L},
    {"enter", XKB_KEY_Return},
    {"esc", XKB_KEY_Escape},
});

/// Returns XKB_KEY_NoSymbol for a character that no key can type.
xkb_keysym_t keysym_for(char32_t c) {
    if (c == '\n') {
        return XKB_KEY_Return;
    }
    const bool is_control = (c < 0x20 && c != '\t') || (c >= 0x7f && c < 0xa0);
    const bool is_noncharacter = (c >= 0xfdd0 && c <= 0xfdef) || (c & 0xfffeU) == 0xfffe;
    if (is_control || is_noncharacter) {
        return XKB_KEY_NoSymbol;
    }
    // Beyond Latin-1 XKB would search a table, which takes milliseconds for a long text.
    return c < 0x100 ? xkb_utf32_to_keysym(c) : Chord::unicode_keysyms + c;
}

xkb_keysym_t keysym_named(const std::string& name) {
    if (name.find('\0') != std::string::npos) {
        return XKB_KEY_NoSymbol;
    }
    if (const auto character = first_character(name); character && character->bytes == name.size()) {
        return keysym_for(character->code);
    }
    for (const auto& [short_name, keysym] : short_names) {
        if (::strcasecmp(short_name, name.c_str()) == 0) {
            return keysym;
        }
    }
    const xkb_keysym_t exact = xkb_keysym_from_name(name.c_str(), XKB_KEYSYM_NO_FLAGS);
    return exact != XKB_KEY_NoSymbol ? exact
                                     : xkb_keysym_from_name(name.c_str(), XKB_KEYSYM_CASE_INSENSITIVE);
}

Result<Chord> chord_named(std::string_view whole) {
    Chord chord;
    for (std::size_t count = 0, begin = 0; begin <= whole.size(); ++count) {
        if (count == Chord::max_keys) {
            return fail(ErrorCode::limit, "the chord {} has more than {} keys", in_quotes(whole), count);
        }
        // A part is never empty, so the last of "ctrl++" is the plus key.
        const std::size_t end = std::min(whole.find('+', begin + 1), whole.size());
        const std::string name(whole.substr(begin, end - begin));
        const xkb_keysym_t keysym = name.empty() ? XKB_KEY_NoSymbol : keysym_named(name);
        if (keysym == XKB_KEY_NoSymbol) {
            return fail(ErrorCode::invalid_argument,
                        "unknown key {}{}: give a character, a keysym's name such as Return, Page_Up or F5, "
                        "or a chord such as ctrl+c",
                        in_quotes(name), name == whole ? "" : " in " + in_quotes(whole));
        }
        chord.keysyms[count] = keysym;
        begin = end + 1;
    }
    return chord;
}

}  // namespace

Result<std::vector<Chord>> chords_named(std::span<const std::string> names) {
    std::vector<Chord> chords;
    for (const std::string& name : names) {
        chords.push_back(TRY(chord_named(name)));
    }
    return chords;
}

Result<std::vector<Chord>> chords_for_text(std::string_view text) {
    std::vector<Chord> chords;
    for (std::size_t at = 0; at < text.size();) {
        const auto character = first_character(text.substr(at));
        if (!character) {
            return fail(ErrorCode::invalid_argument, "the text is not UTF-8 at byte {}, which is {:#04x}",
                        at + 1, static_cast<unsigned char>(text[at]));
        }
        const xkb_keysym_t keysym = keysym_for(character->code);
        if (keysym == XKB_KEY_NoSymbol) {
            return fail(ErrorCode::invalid_argument, "the text has U+{:04X} at byte {}, which no key types",
                        static_cast<std::uint32_t>(character->code), at + 1);
        }
        chords.push_back({{keysym}, true});
        at += character->bytes;
    }
    return chords;
}

}  // namespace surface::compositor
