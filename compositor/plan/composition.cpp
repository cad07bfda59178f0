#include "compositor/plan/composition.h"

#include <algorithm>

#include "compositor/plan/candidate.h"
#include "compositor/scene/flatten.h"

namespace surface::compositor {

std::shared_ptr<const Snapshot> composition_snapshot(std::shared_ptr<const Snapshot> snapshot,
                                                     const Layout& layout, const FormatSet& readable) {
    const auto is_black = [&readable](const RenderElement& element) {
        return is_unreadable(element, readable);
    };
    if (layout.size() <= 1 && std::ranges::none_of(snapshot->elements, is_black)) {
        return snapshot;
    }
    const auto composition = std::ranges::find(layout, nullptr, &PlaneAssignment::element);
    Snapshot left{.size = snapshot->size};
    for (const RenderElement& element : snapshot->elements) {
        const auto assignment = std::ranges::find(layout, &element, &PlaneAssignment::element);
        if (assignment < composition) {
            left.elements.push_back({.layer = element.layer,
                                     .shape = element.shape,
                                     .opaque = true,
                                     .source = Hole{},
                                     .variant = element.variant});
        } else if (assignment == layout.end()) {
            left.elements.push_back(element);
            if (is_black(element)) {
                left.elements.back().source = Color{};
                left.elements.back().opaque = true;
                left.elements.back().color_matrix.reset();
            }
        }
    }
    // Recompute occlusion without the overlays, so that the composition is still valid when one moves.
    find_visible(left.elements);
    std::erase_if(left.elements, [](const RenderElement& element) { return element.visible.empty(); });
    return std::make_shared<const Snapshot>(std::move(left));
}

}  // namespace surface::compositor
