#include "compositor/windows/rules.h"

#include <fnmatch.h>

#include <algorithm>

namespace surface::compositor {

bool matches(const std::string& pattern, const std::string& text) {
    return pattern == text || ::fnmatch(pattern.c_str(), text.c_str(), 0) == 0;
}

const WindowRule* find_rule(std::span<const WindowRule> rules, const WindowInfo& window) {
    const auto found = std::ranges::find_if(rules, [&](const WindowRule& rule) {
        return matches(rule.app_id, window.app_id) && matches(rule.title, window.title) &&
               rule.uid.value_or(window.uid) == window.uid;
    });
    return found == rules.end() ? nullptr : &*found;
}

}  // namespace surface::compositor
