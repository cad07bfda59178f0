#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include <surface/display.h>
#include <surface/result.h>

namespace surface::compositor {

inline constexpr DisplayMode default_mode{{1920, 1080}, Duration(16'666'667), true};

/// A mode as people ask for it.
struct ModeRequest {
    Size size;
    std::optional<double> hertz;
};

/// Reads `1920x1080`, `1920x1080@60` or `720x480@59.94`.
Result<ModeRequest> parse_mode(std::string_view text);

/// Whether it has the size, and the rate to within 1 Hz.
bool fulfils(const DisplayMode& mode, const ModeRequest& request);
/// The wish as it stands, at 60 Hz unless it has a rate.
DisplayMode mode_of(const ModeRequest& request);
/// The order in which to try modes: those that fulfil the wish, the nearest first; then the preferred one;
/// then the rest as they came.
std::vector<DisplayMode> rank_modes(std::vector<DisplayMode> modes,
                                    const std::optional<ModeRequest>& request);

}  // namespace surface::compositor
