#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compositor/display/backend.h"
#include "compositor/display/mode.h"

namespace surface::compositor {

/// A [[display]] of the configuration.
struct DisplayRule {
    std::string match = "*";  ///< A shell pattern for the connector's name or the monitor's model.
    std::optional<ModeRequest> mode;
    std::optional<Transform> rotation;
    std::optional<Point> position;
    bool match_frame_rate = false;  ///< The layers' votes may change the mode's rate.

    [[nodiscard]] bool matches(const Connector& connector) const;
};

struct DisplaySettings {
    std::vector<DisplayRule> rules;
    std::optional<ModeRequest> mode;  ///< For all displays, before any rule's.
    bool blank_on_exit = false;

    /// The first rule that matches, or one that asks for nothing.
    [[nodiscard]] DisplayRule rule_for(const Connector& connector) const;
};

/// The corners of displays of those sizes. One without a `wanted` corner takes the first room from 0, 0 to
/// the right.
std::vector<Point> arrange(std::span<const Size> sizes, std::span<const std::optional<Point>> wanted);

}  // namespace surface::compositor
