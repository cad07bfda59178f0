#pragma once

#include "compositor/scene/scene.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// The display as layers see it.
struct Viewport {
    Size size;
    /// Takes the display's coordinates to those of the output buffer.
    Transform rotation = Transform::normal;
    Point position;  ///< In the space that all displays share. Whole numbers.
    std::string name;

    bool operator==(const Viewport&) const = default;
};

/// Resolves inheritance, stacking and occlusion.
Snapshot flatten(const Scene& scene, const Viewport& viewport);
/// The picture as it is seen, and not as the panel is mounted.
Snapshot flatten_upright(const Scene& scene, const Viewport& viewport);

/// Works out each item's `visible`, which is left empty for those that are covered.
void find_visible(std::span<Item> items);

}  // namespace surface::compositor
