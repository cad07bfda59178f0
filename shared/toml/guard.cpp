#include "shared/toml/guard.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/text.h"
#include "shared/toml/read.h"
#include "shared/utf8.h"

namespace surface {
namespace {

/// Returns nothing for ASCII, and for invalid UTF-8, which toml++ refuses by itself.
std::optional<Character> first_letter(std::string_view text) {
    const auto character = text.empty() ? std::nullopt : first_character(text);
    return character && character->bytes > 1 ? character : std::nullopt;
}

Result<> check_ascii(std::string_view text, std::string_view complaint) {
    if (const auto letter = first_letter(text)) {
        return fail(ErrorCode::invalid_argument, "the character {} (U+{:04X}) {}",
                    in_quotes(text.substr(0, letter->bytes)), static_cast<std::uint32_t>(letter->code),
                    complaint);
    }
    return {};
}

class Guard {
public:
    explicit Guard(std::string_view text) : remaining_(text.substr(text.starts_with("\ufeff") ? 3 : 0)) {}

    Result<> run() {
        constexpr int max_dots = 8;
        for (int dots = 0; !remaining_.empty();) {
            const char next = remaining_.front();
            if (next == '"' || next == '\'') {
                TRY(take_string(next));
            } else if (next == '#') {
                while (!remaining_.empty() && remaining_.front() != '\n') {
                    take_character();
                }
            } else {
                TRY(check_ascii(remaining_, "can stand only in a string or a comment"));
                dots = next == '.' ? dots + 1 : next == ',' || next == '=' || next == '\n' ? 0 : dots;
                if (dots == max_dots) {
                    return fail(ErrorCode::limit, "a key or a value has {} dots or more", max_dots);
                }
                take_character();
            }
        }
        return {};
    }

    std::string taken;

private:
    void take_character() {
        const auto letter = first_letter(remaining_);
        taken += letter ? fmt::format("\\U{:08x}", static_cast<std::uint32_t>(letter->code))
                        : std::string(remaining_.substr(0, 1));
        remaining_.remove_prefix(letter ? letter->bytes : std::min<std::size_t>(remaining_.size(), 1));
    }

    /// Turns a literal string into a basic string, because only basic strings can contain escapes.
    Result<> take_string(char quote) {
        const std::size_t quotes = remaining_.starts_with(std::string(3, quote)) ? 3 : 1;
        const std::string end(quotes, quote);
        taken.append(quotes, '"');
        remaining_.remove_prefix(quotes);
        // The content of a multi-line string may end in one or two quotes.
        const auto is_at_end = [&] {
            return remaining_.starts_with(end) && (quotes == 1 || !remaining_.substr(1).starts_with(end));
        };
        while (!is_at_end()) {
            if (remaining_.empty() || (quotes == 1 && remaining_.front() == '\n')) {
                return {};
            }
            if (quote == '\'' && (remaining_.front() == '\\' || remaining_.front() == '"')) {
                taken += '\\';
            } else if (remaining_.front() == '\\') {
                take_character();
                TRY(check_ascii(remaining_, "cannot follow a backslash"));
            }
            take_character();
        }
        taken.append(quotes, '"');
        remaining_.remove_prefix(quotes);
        return {};
    }

    std::string_view remaining_;
};

}  // namespace

Result<std::string> guarded_toml(const std::filesystem::path& path, std::string_view text) {
    Guard guard(text);
    if (const Result<> sound = guard.run(); !sound) {
        return at_line(path, static_cast<int>(std::ranges::count(guard.taken, '\n')) + 1, sound.error());
    }
    return std::move(guard.taken);
}

}  // namespace surface
