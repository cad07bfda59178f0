#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compositor/display/backend.h"
#include "compositor/display/mode.h"

namespace surface::compositor {

/// One [[display]] table of the configuration.
struct DisplayRule {
    std::string match = "*";  ///< A shell pattern for the connector's name or the monitor's model.
    std::optional<ModeRequest> mode;
    std::optional<Transform> rotation;
    std::optional<Point> position;
    bool match_frame_rate = false;  ///< Allows the layers' frame-rate votes to change the refresh rate.

    [[nodiscard]] bool matches(const Connector& connector) const;
};

struct DisplaySettings {
    std::vector<DisplayRule> rules;
    std::optional<ModeRequest> mode;  ///< Applies to all displays, and overrides the rules' modes.
    bool blank_on_exit = false;

    /// Returns the first rule that matches, or a default rule.
    [[nodiscard]] DisplayRule rule_for(const Connector& connector) const;
};

/// Returns the top-left corner of each display. A display without a `wanted` position takes the first free
/// space to the right of (0, 0).
std::vector<Point> arrange(std::span<const Size> sizes, std::span<const std::optional<Point>> wanted);

}  // namespace surface::compositor
