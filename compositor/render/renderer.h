#pragma once

#include <memory>
#include <span>
#include <string>

#include <surface/buffer.h>
#include <surface/fence.h>
#include <surface/layer.h>

#include "compositor/scene/snapshot.h"
#include "shared/format_set.h"

namespace surface::compositor {

/// Turns items into pixels. It is made, used and destroyed on one thread.
class Renderer {
public:
    virtual ~Renderer() = default;

    [[nodiscard]] virtual Composition kind() const = 0;
    /// For the log: the SIMD target, or the GL driver.
    [[nodiscard]] virtual std::string description() const = 0;

    /// The dma-bufs that it can read, or draw into, without mapping them. Linear buffers can always be
    /// mapped.
    [[nodiscard]] virtual FormatSet texture_formats() const { return {}; }
    [[nodiscard]] virtual FormatSet target_formats() const { return {}; }

    /// Sets the pixels of `repaint`, which lies within `target`, to `items` drawn bottom to top over opaque
    /// black, and touches no others. The target has one of the 8888 formats; its alpha falls below 1 only
    /// where there is a Hole. A pixel's value does not depend on which others are repainted with it. An item
    /// that cannot be drawn is left out and reported; the rest are still drawn.
    virtual Result<> draw(std::span<const RenderElement> items, const Region& repaint,
                          const Buffer& target) = 0;

    /// Signals when the last draw()'s target is complete and no item's buffer is read any more. It is empty
    /// unless the target's usage has `scanout`: any other draw has ended when it returns.
    virtual Fence take_fence() { return {}; }

    /// Lets go of what it keeps for buffers that no longer exist.
    virtual void trim() {}
    /// Whether draw() takes less time than to wake a thread for it, and waits for nothing. If so, any thread
    /// may make that call while the renderer is idle. Any thread may ask.
    [[nodiscard]] virtual bool can_draw_inline(std::span<const RenderElement> /*items*/,
                                               const Region& /*repaint*/, const Buffer& /*target*/) const {
        return false;
    }
};

enum class RendererChoice : std::uint8_t {
    automatic,  ///< GLES where there is a GPU, else the CPU.
    gles,
    cpu,
};

/// `drm_node` is the display's device, such as /dev/dri/card0, or empty without one.
Result<std::unique_ptr<Renderer>> create_renderer(RendererChoice choice, const std::string& drm_node = {});

}  // namespace surface::compositor
