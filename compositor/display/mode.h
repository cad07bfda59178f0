#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include <surface/display.h>
#include <surface/result.h>

namespace surface::compositor {

inline constexpr DisplayMode default_mode{{1920, 1080}, Duration(16'666'667), true};

/// A mode as written in the configuration or on the command line.
struct ModeRequest {
    Size size;
    std::optional<double> hertz;
};

/// Reads `1920x1080`, `1920x1080@60` or `720x480@59.94`.
Result<ModeRequest> parse_mode(std::string_view text);

/// Whether the mode has the requested size and, to within 1 Hz, the requested rate.
bool fulfils(const DisplayMode& mode, const ModeRequest& request);
/// Makes a mode with exactly the requested values. The default rate is 60 Hz.
DisplayMode mode_of(const ModeRequest& request);
/// Sorts modes into the order in which to try them: those that fulfil the request, nearest rate first; then
/// the preferred mode; then the others in their original order.
std::vector<DisplayMode> rank_modes(std::vector<DisplayMode> modes,
                                    const std::optional<ModeRequest>& request);

}  // namespace surface::compositor
