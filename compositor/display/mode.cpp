#include "compositor/display/mode.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "shared/fail.h"
#include "shared/limits.h"
#include "shared/mode_name.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

template <class Number>
bool parse_all(std::string_view text, Number& number) {
    const auto [stop, error] = std::from_chars(text.begin(), text.end(), number);
    return error == std::errc() && stop == text.end();
}

double hertz_apart(const DisplayMode& mode, const ModeRequest& request) {
    return request.hertz ? std::abs(hertz_of(mode.refresh_period) - *request.hertz) : 0;
}

}  // namespace

Result<ModeRequest> parse_mode(std::string_view text) {
    constexpr double slowest = 1;
    constexpr double fastest = 1000;
    const std::size_t at = text.find('@');
    const std::string_view size = text.substr(0, at);
    const std::size_t by = size.find_first_of("xX");

    ModeRequest mode;
    if (by == std::string_view::npos || !parse_all(size.substr(0, by), mode.size.width) ||
        !parse_all(size.substr(by + 1), mode.size.height) ||
        (at != std::string_view::npos && !parse_all(text.substr(at + 1), mode.hertz.emplace()))) {
        return fail(ErrorCode::invalid_argument, "mode {} is not of the form 1920x1080 or 1920x1080@60",
                    in_quotes(text));
    }
    if (mode.size.empty() || std::max(mode.size.width, mode.size.height) > limits::buffer_side) {
        return fail(ErrorCode::invalid_argument, "mode {}: each side must be from 1 to {}", in_quotes(text),
                    limits::buffer_side);
    }
    if (mode.hertz && (std::isnan(*mode.hertz) || *mode.hertz < slowest || *mode.hertz > fastest)) {
        return fail(ErrorCode::invalid_argument, "mode {}: the rate must be from {} to {} Hz",
                    in_quotes(text), slowest, fastest);
    }
    return mode;
}

bool fulfils(const DisplayMode& mode, const ModeRequest& request) {
    return mode.size == request.size && hertz_apart(mode, request) < 1;
}

DisplayMode mode_of(const ModeRequest& request) {
    return {request.size, Duration(std::llround(1e9 / request.hertz.value_or(60))), true};
}

std::vector<DisplayMode> rank_modes(std::vector<DisplayMode> modes,
                                    const std::optional<ModeRequest>& request) {
    std::ranges::stable_sort(modes, {}, [&request](const DisplayMode& mode) {
        const bool wanted = request && fulfils(mode, *request);
        return std::tuple{!wanted, wanted ? hertz_apart(mode, *request) : 0, !mode.preferred};
    });
    return modes;
}

}  // namespace surface::compositor
