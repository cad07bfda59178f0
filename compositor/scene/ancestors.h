#pragma once

#include "compositor/scene/scene.h"

namespace surface::compositor {

/// Calls `visit` for the layer and then for each of its ancestors, until that returns true.
template <class Visit>
std::optional<LayerId> find_upwards(const Scene& scene, LayerId layer, Visit visit) {
    for (const Layer* at = scene.find(layer); at != nullptr && at->id != display_root;
         at = at->parent ? &scene.at(*at->parent) : nullptr) {
        if (visit(at->id)) {
            return at->id;
        }
    }
    return std::nullopt;
}

}  // namespace surface::compositor
