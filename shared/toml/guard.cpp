#include "shared/toml/guard.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/text.h"
#include "shared/toml/read.h"
#include "shared/utf8.h"

namespace surface {
namespace {

class Guard {
public:
    explicit Guard(std::string_view text) : rest_(text) {}

    Result<> run() {
        constexpr int most_dots = 8;
        take(rest_.starts_with("\ufeff") ? 3 : 0);
        for (int dots = 0; !rest_.empty();) {
            const char next = rest_.front();
            if (next == '"' || next == '\'') {
                TRY(take_string(next));
                continue;
            }
            TRY(check_ascii("can stand only in a string or a comment"));
            dots = next == '.' ? dots + 1 : next == ',' || next == '=' || next == '\n' ? 0 : dots;
            if (dots == most_dots) {
                return fail(ErrorCode::limit, "a key or a value has {} dots or more", most_dots);
            }
            take(next == '#' ? rest_.find('\n') : 1);
        }
        return {};
    }

    std::string taken;

private:
    void take(std::size_t bytes) {
        taken += rest_.substr(0, bytes);
        rest_.remove_prefix(std::min(bytes, rest_.size()));
    }

    /// None for ASCII, and for what is not UTF-8, which toml++ refuses by itself.
    [[nodiscard]] std::optional<Character> next_letter() const {
        const auto character = rest_.empty() ? std::nullopt : first_character(rest_);
        return character && character->bytes > 1 ? character : std::nullopt;
    }

    Result<> check_ascii(std::string_view complaint) const {
        if (const auto letter = next_letter()) {
            return fail(ErrorCode::invalid_argument, "the character {} (U+{:04X}) {}",
                        in_quotes(rest_.substr(0, letter->bytes)), static_cast<std::uint32_t>(letter->code),
                        complaint);
        }
        return {};
    }

    Result<> take_string(char quote) {
        const bool is_long = rest_.starts_with(std::string(3, quote));
        const std::string end(is_long ? 3 : 1, quote);
        take(end.size());
        while (!rest_.empty() && !rest_.starts_with(end) && (is_long || rest_.front() != '\n')) {
            if (const auto letter = next_letter(); letter && is_long && quote == '"') {
                // After a backslash at the end of a line, it would be asked about.
                taken += fmt::format("\\U{:08x}", static_cast<std::uint32_t>(letter->code));
                rest_.remove_prefix(letter->bytes);
                continue;
            }
            if (quote == '"' && rest_.front() == '\\') {
                take(1);
                TRY(check_ascii("cannot follow a backslash"));
            }
            take(1);
        }
        // A long one may end in quotes of its own.
        take(is_long ? rest_.find_first_not_of(quote) : 1);
        return {};
    }

    std::string_view rest_;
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
