#pragma once

#include "compositor/scene/scene.h"
#include "shared/geometry.h"

namespace surface::compositor {

/// How a frame lies in its layer.
struct Fit {
    Rect crop;        ///< The buffer's pixels that are used.
    Affine to_layer;  ///< From buffer coordinates.
    Size size;        ///< The layer's area that they fill, from its origin.
};

/// The frame's own, and then the layer's.
Transform total_transform(const Content& content, const LayerProperties& layer, Transform display_rotation);

Fit fit_content(const Content& content, const LayerProperties& layer, Transform display_rotation);

/// Whether the frame must not be latched: it is in freeze mode, and not of the layer's size.
bool is_frozen_out(const Content& content, const LayerProperties& layer, Transform display_rotation);

/// The layer's fallback image, stretched to its size or else to its frame.
Fit fit_fallback(const Layer& layer, Transform display_rotation);

}  // namespace surface::compositor
