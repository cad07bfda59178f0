#include "shared/toml/spelling.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <set>
#include <vector>

#include "shared/text.h"

namespace surface {
namespace {

std::string lower_case(std::string_view text) {
    std::string result(text);
    std::ranges::transform(result, result.begin(), [](unsigned char c) { return std::tolower(c); });
    return result;
}

/// How many bytes must be added, dropped, replaced or swapped with a neighbour to turn `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    std::vector<std::size_t> above;
    for (std::size_t i = 1; i <= a.size(); ++i) {
        const std::vector<std::size_t> two_above = std::exchange(above, row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                row[j] = std::min(row[j], two_above[j - 2] + 1);
            }
        }
    }
    return row.back();
}

}  // namespace

std::string did_you_mean(std::string_view word, std::span<const std::string_view> candidates) {
    constexpr std::size_t max_suggestions = 3;
    const std::string typed = lower_case(word);
    const std::size_t tolerance = std::clamp<std::size_t>(typed.size() / 3, typed.size() > 1 ? 1 : 0, 4);

    std::set<std::pair<std::size_t, std::string_view>> near;
    for (const std::string_view candidate : candidates) {
        const std::string meant = lower_case(candidate);
        const std::size_t distance = edit_distance(typed, meant);
        if (distance <= tolerance || (typed.size() >= 3 && meant.find(typed) != std::string::npos)) {
            near.emplace(distance, candidate);
        }
    }
    std::vector<std::string> quoted;
    for (auto next = near.begin(); next != near.end() && quoted.size() < max_suggestions; ++next) {
        quoted.push_back(in_quotes(next->second));
    }
    return quoted.empty() ? "" : fmt::format("; did you mean {}?", fmt::join(quoted, " or "));
}

Error unknown_choice(std::string_view noun, std::string_view word,
                     std::span<const std::string_view> choices) {
    // Suggest nothing for a number: -90 is not a misspelling of 90.
    const bool is_number = word.find_first_not_of("-0123456789") == std::string_view::npos;
    std::string hint = is_number ? "" : did_you_mean(word, choices);
    if (hint.empty()) {
        hint = fmt::format("; the choices are: {}", fmt::join(choices, ", "));
    }
    return fail(ErrorCode::invalid_argument, "unknown {} {}{}", noun, in_quotes(word), hint);
}

}  // namespace surface
