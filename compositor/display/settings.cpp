#include "compositor/display/settings.h"

#include <fnmatch.h>

#include <algorithm>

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

std::vector<Point> arrange(std::span<const Size> sizes, std::span<const std::optional<Point>> wanted) {
    double right = 0;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        right = wanted[i] ? std::max(right, wanted[i]->x + sizes[i].width) : right;
    }
    std::vector<Point> corners;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        corners.push_back(wanted[i].value_or(Point{right, 0}));
        right += wanted[i] ? 0 : sizes[i].width;
    }
    return corners;
}

}  // namespace surface::compositor
