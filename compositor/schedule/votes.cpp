#include "compositor/schedule/votes.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace surface::compositor {
namespace {

/// Returns a coarse score, so that a slightly better mode does not win. A mode switch blanks the screen.
int judder(const DisplayMode& mode, double frame_rate) {
    const double refreshes = 1 / (frame_rate * std::chrono::duration<double>(mode.refresh_period).count());
    const double error = std::abs(refreshes / std::max(std::round(refreshes), 1.0) - 1);
    if (error < 0.0002) {
        return 0;
    }
    // For example 23.976 fps on 24 Hz, which repeats one frame in a thousand.
    if (error < 0.002) {
        return 1;
    }
    return refreshes > 1 ? 4 : 16;
}

}  // namespace

DisplayMode select_mode(std::span<const DisplayMode> modes, std::span<const double> votes) {
    return *std::ranges::min_element(modes, {}, [&](const DisplayMode& mode) {
        std::int64_t sum = 0;
        for (const double vote : votes) {
            sum += judder(mode, vote);
        }
        return std::tuple{sum, &mode != modes.data(), mode.refresh_period};
    });
}

}  // namespace surface::compositor
