#include "shared/text_checks.h"

#include <initializer_list>

#include "shared/check_range.h"
#include "shared/fail.h"
#include "shared/limits.h"
#include "shared/names.h"
#include "shared/utf8.h"

namespace surface {
namespace {

Result<> check_utf8(std::string_view what, std::string_view text,
                    std::initializer_list<std::size_t> offsets) {
    if (text.size() > max_text_bytes) {
        return fail(ErrorCode::limit, "the {} has more than {} bytes, which is the limit", what,
                    max_text_bytes);
    }
    for (std::size_t at = 0; at < text.size();) {
        const auto character = first_character(text.substr(at));
        if (!character || character->code == 0) {
            return fail(ErrorCode::invalid_argument, "the {} has a null or is not UTF-8 at byte {}", what,
                        at);
        }
        at += character->bytes;
    }
    for (const std::size_t offset : offsets) {
        if (offset > text.size() || (offset < text.size() && !first_character(text.substr(offset)))) {
            return fail(ErrorCode::invalid_argument, "offset {} is not between two characters of the {}",
                        offset, what);
        }
    }
    return {};
}

}  // namespace

Result<> check_text(const SurroundingText& surrounding) {
    return check_utf8("surrounding text", surrounding.text, {surrounding.cursor, surrounding.anchor});
}

Result<> check_text(const TextField& field) {
    TRY(check_enum(field.purpose));
    if (!has(all_text_hints, field.hints)) {
        return fail(ErrorCode::invalid_argument, "the text hints {:#x} have an unknown bit",
                    static_cast<std::uint32_t>(field.hints));
    }
    const RectF cursor = field.cursor_rect;
    TRY(check_range("cursor_rect origin", {cursor.x, cursor.y}, -limits::coordinate, limits::coordinate));
    TRY(check_range("cursor_rect size", {cursor.width, cursor.height}, 0, limits::coordinate));
    return field.surrounding ? check_text(*field.surrounding) : Result<>();
}

Result<> check_text(const TextEdit& edit) {
    TRY(check_utf8("committed text", edit.commit, {}));
    const bool hides_cursor = edit.preedit_begin == -1 && edit.preedit_end == -1;
    const auto offset = [hides_cursor](std::int32_t value) {
        return hides_cursor ? 0 : static_cast<std::size_t>(value);
    };
    return check_utf8("preedit text", edit.preedit, {offset(edit.preedit_begin), offset(edit.preedit_end)});
}

}  // namespace surface
