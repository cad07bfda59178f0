#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// Returns the indices of the elements, sorted by layer.
std::vector<std::pair<LayerId, std::size_t>> index_by_layer(const Snapshot& snapshot);

/// Tells how much of each layer a snapshot shows, directly or in a cached picture.
class LayerAreas {
public:
    /// The snapshot must outlive this object.
    explicit LayerAreas(const Snapshot& snapshot);

    /// Returns the number of visible pixels.
    [[nodiscard]] std::int64_t of(LayerId layer) const;

private:
    const Snapshot* snapshot_;
    std::vector<std::pair<LayerId, std::size_t>> by_layer_;
    std::vector<const RenderElement*> pictures_;
};

}  // namespace surface::compositor
