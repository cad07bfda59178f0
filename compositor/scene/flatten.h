#pragma once

#include "compositor/scene/scene.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// The display as layers see it.
struct Viewport {
    Size size;
    /// Takes the display's coordinates to those of the output buffer.
    Transform rotation = Transform::normal;
};

/// Resolves inheritance, stacking and occlusion.
Snapshot flatten(const Scene& scene, const Viewport& viewport);

}  // namespace surface::compositor
