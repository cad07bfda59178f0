#include "shared/toml/read.h"

#include <fcntl.h>
#include <toml++/toml.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include <surface/fd.h>

#include "shared/fail.h"
#include "shared/text.h"
#include "shared/utf8.h"

namespace surface {
namespace {

/// Returns nothing for ASCII, and for invalid UTF-8, which toml++ refuses by itself.
std::optional<Character> first_non_ascii(std::string_view text) {
    const auto character = text.empty() ? std::nullopt : first_character(text);
    return character && character->bytes > 1 ? character : std::nullopt;
}

Result<> check_ascii(std::string_view text, std::string_view complaint) {
    if (const auto character = first_non_ascii(text)) {
        return fail(ErrorCode::invalid_argument, "the character {} (U+{:04X}) {}",
                    in_quotes(text.substr(0, character->bytes)), static_cast<std::uint32_t>(character->code),
                    complaint);
    }
    return {};
}

class Sanitizer {
public:
    explicit Sanitizer(std::string_view text) : remaining_(text.substr(text.starts_with("\ufeff") ? 3 : 0)) {}

    Result<> run() {
        constexpr int max_dots = 8;
        for (int dots = 0; !remaining_.empty();) {
            const char next = remaining_.front();
            if (next == '"' || next == '\'') {
                TRY(copy_string(next));
            } else if (next == '#') {
                while (!remaining_.empty() && remaining_.front() != '\n') {
                    copy_character();
                }
            } else {
                TRY(check_ascii(remaining_, "can stand only in a string or a comment"));
                dots = next == '.' ? dots + 1 : next == ',' || next == '=' || next == '\n' ? 0 : dots;
                if (dots == max_dots) {
                    return fail(ErrorCode::limit, "a key or a value has {} dots or more", max_dots);
                }
                copy_character();
            }
        }
        return {};
    }

    std::string output;

private:
    void copy_character() {
        const auto character = first_non_ascii(remaining_);
        output += character ? fmt::format("\\U{:08x}", static_cast<std::uint32_t>(character->code))
                            : std::string(remaining_.substr(0, 1));
        remaining_.remove_prefix(character ? character->bytes : std::min<std::size_t>(remaining_.size(), 1));
    }

    /// Turns a literal string into a basic string, because only basic strings can contain escapes.
    Result<> copy_string(char quote) {
        const std::size_t quotes = remaining_.starts_with(std::string(3, quote)) ? 3 : 1;
        const std::string end(quotes, quote);
        output.append(quotes, '"');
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
                output += '\\';
            } else if (remaining_.front() == '\\') {
                copy_character();
                TRY(check_ascii(remaining_, "cannot follow a backslash"));
            }
            copy_character();
        }
        output.append(quotes, '"');
        remaining_.remove_prefix(quotes);
        return {};
    }

    std::string_view remaining_;
};

/// Rewrites a document, keeping its line numbers, so that toml++ 3.3 can parse it safely. That version
/// recurses once per part of a dotted key, and has undefined behaviour when it tests some non-ASCII
/// characters for white space, so the result is pure ASCII. No valid surfaced file is refused.
Result<std::string> sanitize(const std::filesystem::path& path, std::string_view text) {
    Sanitizer sanitizer(text);
    if (const Result<> checked = sanitizer.run(); !checked) {
        return at_line(path, static_cast<int>(std::ranges::count(sanitizer.output, '\n')) + 1,
                       checked.error());
    }
    return std::move(sanitizer.output);
}

constexpr std::size_t largest_file = 16 << 20;

Result<std::string> read_text(const std::filesystem::path& path) {
    const Fd file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file) {
        return fail_errno("cannot open it");
    }
    std::string text;
    std::array<char, 16384> chunk{};
    while (const ssize_t count = ::read(file.get(), chunk.data(), chunk.size())) {
        if (count < 0 && errno != EINTR) {
            return fail_errno("cannot read it");
        }
        text.append(chunk.data(), std::max<ssize_t>(count, 0));
        if (text.size() > largest_file) {
            return fail(ErrorCode::limit, "it is larger than {} MiB", largest_file >> 20U);
        }
    }
    // UTF-16 without a byte order mark has a zero byte in its first character.
    if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff") || text.find('\0') < 2) {
        return fail(ErrorCode::invalid_argument, "it looks like UTF-16 or UTF-32; save it as UTF-8");
    }
    if (text.find('\r') != std::string::npos && text.find('\n') == std::string::npos) {
        return fail(ErrorCode::invalid_argument, "its lines end in CR alone; save it with LF or CRLF");
    }
    return text;
}

TomlValue convert(const toml::node& node);

TomlValue::Table convert_table(const toml::table& table) {
    std::vector<std::pair<const toml::key*, const toml::node*>> ordered;
    for (const auto& [key, node] : table) {
        ordered.emplace_back(&key, &node);
    }
    std::ranges::sort(ordered, [](const auto& left, const auto& right) {
        return left.first->source().begin < right.first->source().begin;
    });
    TomlValue::Table entries;
    for (const auto& [key, node] : ordered) {
        entries.push_back({std::string(key->str()), convert(*node)});
    }
    return entries;
}

TomlValue convert(const toml::node& node) {
    TomlValue value{TomlValue::DateOrTime{}, static_cast<int>(node.source().begin.line)};
    if (const auto* boolean = node.as_boolean()) {
        value.data = boolean->get();
    } else if (const auto* whole = node.as_integer()) {
        value.data = static_cast<double>(whole->get());
    } else if (const auto* decimal = node.as_floating_point()) {
        value.data = decimal->get();
    } else if (const auto* string = node.as_string()) {
        value.data = string->get();
    } else if (const auto* table = node.as_table()) {
        value.data = convert_table(*table);
    } else if (const auto* array = node.as_array()) {
        auto& elements = value.data.emplace<TomlValue::Array>();
        for (const toml::node& element : *array) {
            elements.push_back(convert(element));
        }
    }
    return value;
}

/// Returns the beginning of a line. Line numbers start at 1.
std::string_view excerpt(std::string_view text, int line) {
    constexpr std::size_t longest = 120;
    for (; line > 1; --line) {
        text.remove_prefix(std::min(text.size() - 1, text.find('\n')) + 1);
    }
    return text.substr(0, std::min(text.find_first_of("\r\n"), longest));
}

/// Like printable(), but does not double backslashes, because a single backslash is often the user's mistake.
std::string as_typed(std::string_view text) {
    std::string result;
    while (true) {
        const std::size_t kept = text.find_first_of("\\\t");
        result += printable(text.substr(0, kept));
        if (kept == std::string_view::npos) {
            return result;
        }
        result += text[kept];
        text.remove_prefix(kept + 1);
    }
}

}  // namespace

Result<std::string> read_toml_text(const std::filesystem::path& path) {
    auto text = read_text(path);
    if (!text) {
        return within(printable(path.native()), text.error());
    }
    return text;
}

Result<TomlValue::Table> read_toml_file(const std::filesystem::path& path) {
    return parse_toml(path, TRY(read_toml_text(path)));
}

Result<TomlValue::Table> parse_toml(const std::filesystem::path& path, const std::string& text) {
    const std::string sanitized = TRY(sanitize(path, text));
    try {
        return convert_table(toml::parse(sanitized));
    } catch (const toml::parse_error& error) {
        const auto line = static_cast<int>(error.source().begin.line);
        return at_line(path, line,
                       fail(ErrorCode::invalid_argument, "{}\n    {}", as_typed(error.description()),
                            as_typed(excerpt(text, line))));
    }
}

std::optional<TomlValue> parse_toml_value(std::string_view text) {
    try {
        const toml::table table = toml::parse(fmt::format("key = {}", text));
        return table.size() == 1 ? std::optional(convert(table.at("key"))) : std::nullopt;
    } catch (const toml::parse_error&) {
        return std::nullopt;
    }
}

Error at_line(const std::filesystem::path& path, int line, Error error) {
    return within(fmt::format("{}:{}", printable(path.native()), line), std::move(error));
}

}  // namespace surface
