#pragma once

#include <memory>

#include <surface/result.h>

#include "libclient/ui/draw/list.h"

namespace surface::ui::inner {

/// Pixels to draw into, and then to draw with. It must not outlive its painter.
class Layer {
public:
    virtual ~Layer() = default;
    [[nodiscard]] virtual Picture::Source source() const = 0;
};

/// A back end. It knows nothing of nodes or lists, and works in the pixels of what it draws into.
class Painter {
public:
    virtual ~Painter() = default;

    /// Its contents are undefined.
    virtual Result<std::unique_ptr<Layer>> create_layer(Size size) = 0;
    /// Draws into the layer, which covers `place`, until end(). These nest.
    virtual void begin(Layer& layer, Rect place) = 0;
    virtual void end() = 0;

    /// Only for pixels that nothing has been drawn on since begin().
    virtual void clear(Rect pixels) = 0;
    /// Nothing changes outside `pixels`. The matrix can be inverted, and glyphs have a bitmap scale with it.
    virtual void fill(const Fill& fill, const Affine& matrix, Rect pixels,
                      const std::shared_ptr<const Clip>& masks) = 0;
};

}  // namespace surface::ui::inner
