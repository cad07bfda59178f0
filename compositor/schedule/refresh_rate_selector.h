#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include <surface/display.h>

#include "compositor/base/clock.h"

namespace surface::compositor {

/// Selects a display's mode from the layers' frame-rate votes. It calls `on_selected` only after a mode has
/// been the best for half a second, so a short gap between two videos does not switch modes.
class RefreshRateSelector {
public:
    RefreshRateSelector(Clock& clock, std::function<void(const DisplayMode&)> on_selected);

    /// The first mode is the configured mode, and the display must be using it. With only one mode, votes are
    /// ignored.
    void set_modes(std::vector<DisplayMode> modes);
    /// Stops selecting a mode that the device has rejected.
    void reject_mode(const DisplayMode& mode);
    /// Takes the current votes, and starts or cancels the delay before a switch.
    void count(std::span<const double> votes, const DisplayMode& current);

private:
    Clock& clock_;
    std::vector<DisplayMode> modes_;
    std::optional<DisplayMode> pending_mode_;  ///< The best mode, if it is not the current mode.
    Timer timer_;
};

}  // namespace surface::compositor
