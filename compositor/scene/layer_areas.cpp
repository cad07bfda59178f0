#include "compositor/scene/layer_areas.h"

#include <algorithm>

namespace surface::compositor {

std::vector<std::pair<LayerId, std::size_t>> index_by_layer(const Snapshot& snapshot) {
    std::vector<std::pair<LayerId, std::size_t>> index;
    index.reserve(snapshot.elements.size());
    for (const RenderElement& element : snapshot.elements) {
        index.emplace_back(element.layer, index.size());
    }
    std::ranges::sort(index);
    return index;
}

LayerAreas::LayerAreas(const Snapshot& snapshot) : snapshot_(&snapshot), by_layer_(index_by_layer(snapshot)) {
    for (const RenderElement& element : snapshot.elements) {
        if (element.contents) {
            pictures_.push_back(&element);
        }
    }
}

std::int64_t LayerAreas::of(LayerId layer) const {
    const auto entries_in = [layer](const auto& index) {
        return std::ranges::equal_range(index, layer, {}, &std::pair<LayerId, std::size_t>::first);
    };
    std::int64_t area = 0;
    for (const auto& entry : entries_in(by_layer_)) {
        area += snapshot_->elements[entry.second].visible.area();
    }
    for (const RenderElement* picture : pictures_) {
        // A capture can move and scale the picture, and then all of its layers count as visible.
        const bool is_in_place = std::get<Texture>(picture->source).to_buffer == Affine{};
        for (const auto& entry : entries_in(picture->contents->by_layer)) {
            const Region& visible = picture->contents->snapshot.elements[entry.second].visible;
            area += (is_in_place ? visible & picture->visible : visible).area();
        }
    }
    return area;
}

}  // namespace surface::compositor
