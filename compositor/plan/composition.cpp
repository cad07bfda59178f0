#include "compositor/plan/composition.h"

#include <algorithm>

#include "compositor/plan/candidate.h"
#include "compositor/scene/flatten.h"

namespace surface::compositor {

std::shared_ptr<const Snapshot> left_to_compose(std::shared_ptr<const Snapshot> snapshot,
                                                const Layout& layout, const FormatSet& readable) {
    const auto is_black = [&readable](const RenderElement& item) { return is_unreadable(item, readable); };
    if (layout.size() <= 1 && std::ranges::none_of(snapshot->items, is_black)) {
        return snapshot;
    }
    const auto composition = std::ranges::find(layout, nullptr, &PlaneAssignment::item);
    Snapshot left{.size = snapshot->size};
    for (const RenderElement& item : snapshot->items) {
        const auto assignment = std::ranges::find(layout, &item, &PlaneAssignment::item);
        if (assignment < composition) {
            left.items.push_back({.layer = item.layer,
                                  .shape = item.shape,
                                  .opaque = true,
                                  .source = Hole{},
                                  .variant = item.variant});
        } else if (assignment == layout.end()) {
            left.items.push_back(item);
            if (is_black(item)) {
                left.items.back().source = Color{};
                left.items.back().opaque = true;
                left.items.back().color_matrix.reset();
            }
        }
    }
    // Recompute occlusion without the overlays, so that the composition is still valid when one moves.
    find_visible(left.items);
    std::erase_if(left.items, [](const RenderElement& item) { return item.visible.empty(); });
    return std::make_shared<const Snapshot>(std::move(left));
}

}  // namespace surface::compositor
