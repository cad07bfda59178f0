#pragma once

#include <memory>

#include <surface/result.h>

#include "libclient/ui/draw/list.h"

namespace surface::ui::inner {

/// An offscreen render target that can then be used as a source. It must not outlive its painter.
class Layer {
public:
    virtual ~Layer() = default;
    [[nodiscard]] virtual Picture::Source source() const = 0;
};

/// A drawing back end. It knows nothing of nodes or lists, and works in the pixel coordinates of its target.
class Painter {
public:
    virtual ~Painter() = default;

    /// The new layer's contents are undefined.
    virtual Result<std::unique_ptr<Layer>> create_layer(Size size) = 0;
    /// Redirects drawing into `layer`, which covers `place`, until end(). Calls may be nested.
    virtual void begin(Layer& layer, Rect place) = 0;
    virtual void end() = 0;

    /// Nothing may have been drawn on these pixels since begin(), because a back end may clear before all
    /// draws.
    virtual void clear(Rect pixels) = 0;
    /// Draws `fill`, clipped to `pixels` and `masks`. `matrix` must be invertible. For glyphs,
    /// bitmap_scale(matrix) must not be 0.
    virtual void fill(const Fill& fill, const Affine& matrix, Rect pixels,
                      const std::shared_ptr<const Clip>& masks) = 0;
};

}  // namespace surface::ui::inner
