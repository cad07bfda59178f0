#pragma once

#include "compositor/scene/scene.h"
#include "shared/geometry.h"

namespace surface::compositor {

/// How a buffer is cropped, transformed and scaled into its layer.
struct Fit {
    Rect crop;        ///< The buffer's pixels that are used.
    Affine to_layer;  ///< From buffer coordinates to layer coordinates.
    Size size;        ///< The area that the crop fills, starting at the layer's origin.
};

/// Combines the buffer's transform with the layer's, in that order.
Transform total_transform(const Content& content, const LayerProperties& layer, Transform display_rotation);

Fit fit_content(const Content& content, const LayerProperties& layer, Transform display_rotation);

/// If the buffer was drawn for its size on the display, which a client can only match to within a pixel,
/// adjusts `to_display` so that each texel lands on exactly one pixel. Otherwise returns `to_display`.
Affine aligned_to_pixels(const Affine& to_display, const Fit& fit);

/// Whether the frame must not be latched, because its scaling mode is `freeze` and the layer has a size that
/// differs from the frame's.
bool is_frozen_out(const Content& content, const LayerProperties& layer, Transform display_rotation);

/// Stretches the fallback image to the layer's size or, if none is set, to the size of the layer's content.
Fit fit_fallback(const Layer& layer, Transform display_rotation);

}  // namespace surface::compositor
