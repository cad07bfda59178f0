#include "tools/surfacectl/find_layer.h"

#include <fmt/format.h>

#include <charconv>
#include <vector>

#include "shared/text.h"
#include "shared/toml/spelling.h"

namespace surface::ctl {
namespace {

std::optional<LayerId> parse_id(std::string_view text) {
    std::uint64_t id = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), id);
    return error == std::errc{} && end == text.end() ? std::optional(LayerId{id}) : std::nullopt;
}

}  // namespace

Result<LayerInfo> find_layer(std::span<const LayerInfo> layers, std::string_view argument) {
    constexpr std::string_view prefix = "id:";
    const auto marked_id =
        argument.starts_with(prefix) ? parse_id(argument.substr(prefix.size())) : std::nullopt;
    const auto id = marked_id ? marked_id : parse_id(argument);

    const LayerInfo* found = nullptr;
    std::vector<std::string> matches;
    std::vector<std::string_view> names;
    for (const LayerInfo& layer : layers) {
        names.push_back(layer.name);
        if (layer.id == id || (!marked_id && layer.name == argument)) {
            found = &layer;
            matches.push_back(
                fmt::format("{}{} (pid {})", prefix, static_cast<std::uint64_t>(layer.id), layer.pid));
        }
    }
    if (found == nullptr) {
        const std::string hint = did_you_mean(argument, names);
        return fail(ErrorCode::not_found, "there is no layer {}{}", in_quotes(argument),
                    hint.empty() ? "; `surfacectl layers` lists them" : hint);
    }
    if (matches.size() > 1) {
        return fail(ErrorCode::invalid_argument, "{} is ambiguous; use one of {}", in_quotes(argument),
                    fmt::join(matches, ", "));
    }
    return *found;
}

}  // namespace surface::ctl
