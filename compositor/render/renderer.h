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

/// Draws render elements into a buffer. A renderer is created, used and destroyed on one thread.
class Renderer {
public:
    virtual ~Renderer() = default;

    [[nodiscard]] virtual Composition kind() const = 0;
    /// For the log: the SIMD target, or the GL driver.
    [[nodiscard]] virtual std::string description() const = 0;

    /// The dma-buf formats that the renderer can sample from, or draw into, without mapping the buffer.
    /// Linear buffers always work, because they can be mapped.
    [[nodiscard]] virtual FormatSet texture_formats() const { return {}; }
    [[nodiscard]] virtual FormatSet target_formats() const { return {}; }

    /// Draws `elements` bottom to top over opaque black. Only the pixels of `repaint` are written, and
    /// `repaint` must lie within `target`. The target has an 8888 format, and its alpha is below 1 only at a
    /// Hole. A pixel's value does not depend on the shape of `repaint`. An element that cannot be drawn is
    /// skipped and reported as an error, but the others are still drawn.
    virtual Result<> draw(std::span<const RenderElement> elements, const Region& repaint,
                          const Buffer& target) = 0;

    /// Returns a fence that signals when the last draw() has finished writing the target and reading the
    /// sources. Only a target with `scanout` usage gets a fence. Every other draw() is synchronous.
    virtual Fence take_fence() { return {}; }

    /// Frees the resources that are cached for buffers that no longer exist.
    virtual void trim() {}
    /// Whether this draw() would never block, and would take less time than waking a thread. If so, any
    /// thread may make that call while the renderer is idle. can_draw_inline() itself may be called from any
    /// thread.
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
