#include "compositor/scene/draw_cost.h"

namespace surface::compositor {

std::vector<DrawCost> draw_costs(std::span<const RenderElement> elements, Rect repaint) {
    std::vector<DrawCost> costs;
    costs.reserve(elements.size());
    for (const RenderElement& element : elements) {
        const Rect part = intersect(element.visible.bounds(), repaint);
        costs.push_back(DrawCost{part.width} * part.height * (element.has_effects() ? 4 : 1));
    }
    return costs;
}

}  // namespace surface::compositor
