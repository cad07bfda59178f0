#include "tools/surfacectl/dormant.h"

#include <fmt/format.h>

namespace surface::ctl {

std::vector<std::string> dormant_properties(const LayerInfo& layer, const LayerChange& change) {
    using P = LayerProperties;
    const P& now = layer.properties;
    const P& given = change.values;
    std::vector<std::string> notes;
    const auto note = [&notes](bool is_dormant, std::string_view key, std::string_view condition) {
        if (is_dormant) {
            notes.push_back(fmt::format("{} is set, and takes effect once the layer {}", key, condition));
        }
    };
    // A buffer layer gets its bounds from its buffer.
    const bool has_outline = now.crop || now.size || layer.kind == LayerKind::buffer;
    note(given.display && layer.parent, "display", "lies directly under the display: it follows its parent");
    note(given.corner_radius > 0 && !has_outline, "corner_radius", "has a size or a crop");
    note(given.shadow_radius > 0 && !has_outline, "shadow_radius", "has a size or a crop");
    note(change.sets(&P::shadow_offset) && now.shadow_radius == 0, "shadow_offset", "has a shadow_radius");
    note(change.sets(&P::shadow_color) && now.shadow_radius == 0, "shadow_color", "has a shadow_radius");
    note(given.fallback_color && !now.max_age, "fallback_color", "has a max_age");
    note(given.scaling_mode && !now.size, "scaling_mode", "has a size");
    return notes;
}

}  // namespace surface::ctl
