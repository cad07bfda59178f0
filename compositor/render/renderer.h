#pragma once

#include <memory>
#include <span>
#include <string>

#include <surface/buffer.h>
#include <surface/layer.h>

#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// Turns items into pixels. It is made, used and destroyed on one thread.
class Renderer {
public:
    virtual ~Renderer() = default;

    [[nodiscard]] virtual Composition kind() const = 0;
    /// For the log: the SIMD target, or the GL driver.
    [[nodiscard]] virtual std::string description() const = 0;

    /// Sets the pixels of `repaint`, which lies within `target`, to `items` drawn bottom to top over opaque
    /// black, and touches no others. A pixel's value does not depend on which others are repainted with it.
    /// On return the target is complete and no item's buffer is read any more. An item that cannot be drawn
    /// is left out and reported; the rest are still drawn.
    virtual Result<> draw(std::span<const Item> items, const Region& repaint, const Buffer& target) = 0;
};

enum class RendererChoice : std::uint8_t {
    automatic,  ///< GLES where there is a GPU, else the CPU.
    gles,
    cpu,
};

Result<std::unique_ptr<Renderer>> create_renderer(RendererChoice choice);

}  // namespace surface::compositor
