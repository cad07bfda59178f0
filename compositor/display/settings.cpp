#include "compositor/display/settings.h"

#include <fnmatch.h>

#include <algorithm>
#include <cmath>

namespace surface::compositor {

bool DisplayRule::matches(const Connector& connector) const {
    const auto fits = [this](const std::string& text) {
        return ::fnmatch(match.c_str(), text.c_str(), FNM_CASEFOLD) == 0;
    };
    return fits(connector.name) || fits(connector.model);
}

DisplayRule DisplaySettings::rule_for(const Connector& connector) const {
    const auto found = std::ranges::find_if(
        rules, [&connector](const DisplayRule& rule) { return rule.matches(connector); });
    DisplayRule rule = found != rules.end() ? *found : DisplayRule{};
    rule.mode = mode ? mode : rule.mode;
    return rule;
}

void DisplayOverride::merge(const DisplayOverride& later) {
    mode = later.mode ? later.mode : mode;
    rotation = later.rotation ? later.rotation : rotation;
    position = later.position ? later.position : position;
    scale = later.scale ? later.scale : scale;
}

DisplayRule DisplayOverride::applied_to(DisplayRule rule) const {
    rule.mode = mode ? mode : rule.mode;
    rule.rotation = rotation ? rotation : rule.rotation;
    rule.position = position ? position : rule.position;
    rule.scale = scale.value_or(rule.scale);
    return rule;
}

double rounded_scale(double scale) {
    return std::round(scale * 120) / 120;
}

}  // namespace surface::compositor
