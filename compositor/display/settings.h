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
    double scale = 1;
    std::optional<std::string> mirror{};  ///< The connector whose picture this display repeats.
    bool stays_when_unplugged = true;

    [[nodiscard]] bool matches(const Connector& connector) const;
};

/// What a client has changed about a display while the daemon runs. It takes precedence over the rule.
struct DisplayOverride {
    std::optional<ModeRequest> mode{};
    std::optional<Transform> rotation{};
    std::optional<Point> position{};
    std::optional<double> scale{};

    /// Takes the values that `later` has.
    void merge(const DisplayOverride& later);
    [[nodiscard]] DisplayRule applied_to(DisplayRule rule) const;
};

inline constexpr double min_scale = 0.25;
inline constexpr double max_scale = 8;

/// Rounds to a multiple of 1/120, because Wayland can express no other scales.
double rounded_scale(double scale);

struct DisplaySettings {
    std::vector<DisplayRule> rules;
    std::optional<ModeRequest> mode;  ///< Applies to all displays, and overrides the rules' modes.
    bool blank_on_exit = false;

    /// Returns the first rule that matches, or a default rule.
    [[nodiscard]] DisplayRule rule_for(const Connector& connector) const;
};

}  // namespace surface::compositor
