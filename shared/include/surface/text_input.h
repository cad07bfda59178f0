#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>

#include <surface/geometry.h>

namespace surface {

// All text is UTF-8 without null characters, and has at most `max_text_bytes`. Offsets and lengths count
// bytes, and lie between characters.

inline constexpr std::size_t max_text_bytes = 4000;

/// What a field is for. An on-screen keyboard chooses its keys by it.
enum class TextPurpose : std::uint8_t {
    normal,
    alpha,
    digits,
    number,
    phone,
    url,
    email,
    name,
    password,
    pin,
    date,
    time,
    datetime,
    terminal,
};

/// Bits combine with `|`.
enum class TextHints : std::uint32_t {
    none = 0,
    completion = 1U << 0U,
    spellcheck = 1U << 1U,
    auto_capitalization = 1U << 2U,
    lowercase = 1U << 3U,
    uppercase = 1U << 4U,
    titlecase = 1U << 5U,
    hidden_text = 1U << 6U,     ///< The app does not show the characters.
    sensitive_data = 1U << 7U,  ///< The input method is not to store the text.
    latin = 1U << 8U,
    multiline = 1U << 9U,
};

constexpr TextHints operator|(TextHints left, TextHints right) {
    return static_cast<TextHints>(static_cast<std::uint32_t>(left) | static_cast<std::uint32_t>(right));
}

/// Whether `hints` has all of `bits`.
constexpr bool has(TextHints hints, TextHints bits) {
    return (hints | bits) == hints;
}

/// The text around the cursor, without the preedit text.
struct SurroundingText {
    std::string text;
    std::uint32_t cursor = 0;
    std::uint32_t anchor = 0;  ///< The other end of the selection. It equals `cursor` if nothing is selected.

    bool operator==(const SurroundingText&) const = default;
};

/// The text field that is being edited.
struct TextField {
    TextPurpose purpose = TextPurpose::normal;
    TextHints hints = TextHints::none;
    /// In the layer's coordinates. An input method shows its candidates next to this rectangle.
    Rect cursor_rect{};
    /// The daemon withholds this text from the input method if the field is for a password.
    std::optional<SurroundingText> surrounding{};

    bool operator==(const TextField&) const = default;
};

/// A change by the input method. Remove the old preedit text, and then apply the members in their order.
struct TextEdit {
    std::uint32_t delete_before = 0;  ///< How much to delete before the cursor or the selection.
    std::uint32_t delete_after = 0;
    std::string commit{};   ///< Replaces the selection. The cursor moves to the end of this text.
    std::string preedit{};  ///< Text that is still being composed. Show it at the cursor, underlined.
    /// The cursor or the highlighted part within `preedit`. Both are -1 if the cursor is hidden.
    std::int32_t preedit_begin = 0;
    std::int32_t preedit_end = 0;

    bool operator==(const TextEdit&) const = default;
};

/// The on-screen keyboard has appeared, moved or gone.
struct KeyboardArea {
    Rect area{};  ///< In the layer's coordinates, and empty if no keyboard is shown.

    bool operator==(const KeyboardArea&) const = default;
};

using TextEvent = std::variant<TextEdit, KeyboardArea>;

}  // namespace surface
