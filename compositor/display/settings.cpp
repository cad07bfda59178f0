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
    std::vector<RectF> taken;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        if (wanted[i]) {
            taken.emplace_back(wanted[i]->x, wanted[i]->y, sizes[i].width, sizes[i].height);
        }
    }
    std::vector<Point> corners;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        RectF place{0, 0, sizes[i].width, sizes[i].height};
        std::ranges::sort(taken, {}, &RectF::x);
        for (const RectF& other : taken) {
            if (other.x < place.x + place.width && other.y < place.height && other.y + other.height > 0) {
                place.x = std::max(place.x, other.x + other.width);
            }
        }
        corners.push_back(wanted[i].value_or(Point{place.x, 0}));
        if (!wanted[i]) {
            taken.push_back(place);
        }
    }
    return corners;
}

}  // namespace surface::compositor
