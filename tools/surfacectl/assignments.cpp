#include "tools/surfacectl/assignments.h"

#include <algorithm>
#include <charconv>

#include "shared/fail.h"
#include "shared/text.h"
#include "shared/toml/read.h"
#include "tools/surfacectl/properties.h"

namespace surface::ctl {
namespace {

std::string_view trimmed(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
    return text.substr(0, text.find_last_not_of(' ') + 1);
}

TomlValue parse_value(std::string_view text) {
    text = trimmed(text);
    // Do not parse text with an unquoted # as TOML, which would treat it as a comment.
    if (text.find('#') >= text.find_first_of("\"'")) {
        if (auto value = parse_toml_value(text)) {
            return *std::move(value);
        }
    }
    // Numbers that TOML refuses, such as the .5 that bc prints.
    double number = 0;
    if (const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
        error == std::errc{} && end == text.end()) {
        return {number};
    }
    if (text.find(',') == std::string_view::npos) {
        return {std::string(text)};
    }
    if (text.starts_with('[') && text.ends_with(']')) {
        text = text.substr(1, text.size() - 2);
    }
    TomlValue::Array elements;
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t comma = std::min(text.find(',', start), text.size());
        elements.push_back(parse_value(text.substr(start, comma - start)));
        start = comma + 1;
    }
    return {std::move(elements)};
}

}  // namespace

Result<Assignments> parse_assignments(std::span<const std::string> arguments) {
    Assignments assignments;
    for (const std::string_view argument : arguments) {
        const std::size_t equals = argument.find('=');
        if (equals == std::string_view::npos) {
            return fail(ErrorCode::invalid_argument, "expected KEY=VALUE, but found {}", in_quotes(argument));
        }
        const std::string_view key = trimmed(argument.substr(0, equals));
        const std::string_view text = argument.substr(equals + 1);
        if (key == "name" || key == "image") {
            return fail(ErrorCode::invalid_argument,
                        "{} cannot be set: it is chosen by the client that makes the layer", key);
        }
        if (const auto relation = relation_of(key)) {
            assignments.links[*relation] = parse_value(text).text().value_or(std::string(text));
        } else {
            TRY(read_property(assignments.change, key, parse_value(text), {}));
        }
    }
    return assignments;
}

}  // namespace surface::ctl
