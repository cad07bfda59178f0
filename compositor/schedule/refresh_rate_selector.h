#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include <surface/display.h>

#include "compositor/base/clock.h"

namespace surface::compositor {

/// Follows one display's frame-rate votes. A mode is elected once it has led for half a second, so the gap
/// between two clips changes nothing.
class RefreshRateSelector {
public:
    RefreshRateSelector(Clock& clock, std::function<void(const DisplayMode&)> on_elected);

    /// The display is in the first, which is its usual one. Without a second, votes do not count.
    void set_modes(std::vector<DisplayMode> modes);
    /// The device refuses it.
    void reject_mode(const DisplayMode& mode);
    void count(std::span<const double> votes, const DisplayMode& current);

private:
    Clock& clock_;
    std::vector<DisplayMode> modes_;
    std::optional<DisplayMode> leader_;  ///< If that is not the current one.
    Timer timer_;
};

}  // namespace surface::compositor
