#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <surface/buffer.h>
#include <surface/fence.h>
#include <surface/layer.h>

#include "compositor/scene/snapshot.h"
#include "shared/format_set.h"
#include "shared/gl/options.h"

namespace surface::compositor {

/// Everything that a renderer needs to update one buffer.
struct RenderPass {
    /// Drawn bottom to top, over opaque black.
    std::span<const RenderElement> elements;
    /// The only pixels that are written. The region must lie within the target. A pixel's value does not
    /// depend on the shape of the region.
    Region repaint;
    /// Has an 8888 format. Its alpha is below 1 only at a Hole, or in a picture.
    BufferRef target;
    /// How the target's values encode colour. No renderer converts colours, so this must be sRGB with the
    /// BT.709 primaries. The range is ignored, because RGB always has full range.
    Dataspace dataspace{};
    /// No source is read, and the target is not written, before these fences have signalled.
    std::vector<Fence> wait_for{};
    /// If set, the pass makes a picture that is blended over other elements later. It draws the elements from
    /// this index on, over transparent black, and writes premultiplied alpha. A blur among them still samples
    /// all elements beneath it, over opaque black. None of the elements may be a Hole.
    std::optional<std::size_t> first_in_picture{};
};

/// Draws render elements into a buffer. A renderer is created, used and destroyed on one thread.
/// Other threads may do the same with their own renderers at any time.
class Renderer {
public:
    virtual ~Renderer() = default;

    [[nodiscard]] virtual Composition kind() const = 0;
    /// For the log: the SIMD target, or the GL driver.
    [[nodiscard]] virtual std::string description() const = 0;

    /// The render node of the renderer's GPU, if it has one and knows it.
    [[nodiscard]] virtual std::string render_node() const { return {}; }
    /// The dma-buf formats that the renderer can sample from, or draw into, without mapping the buffer.
    /// Linear buffers need not be listed, because they can be mapped.
    [[nodiscard]] virtual FormatSet texture_formats() const { return {}; }
    [[nodiscard]] virtual FormatSet target_formats() const { return {}; }

    /// Returns a fence that signals when the target has been written and the sources have been read. Only a
    /// target with `scanout` usage can get a fence. Otherwise, and after any error, the work has ended when
    /// draw() returns. An element that cannot be drawn is skipped and reported as an error, but the others
    /// are still drawn.
    virtual Result<Fence> draw(const RenderPass& pass) = 0;

    /// Frees the resources that are cached for buffers that no longer exist.
    virtual void trim() {}
    /// Whether this draw() would never block, and would take less time than waking a thread. If so, any
    /// thread may make that call while the renderer is idle. can_draw_inline() itself may be called from any
    /// thread.
    [[nodiscard]] virtual bool can_draw_inline(const RenderPass& /*pass*/) const { return false; }

protected:
    /// Checks the pass, and waits up to a second for its fences. `wait_on_gpu` returns true for a fence that
    /// it has made the GPU wait for instead. After an error, draw() must leave the target unchanged.
    static Result<> begin_pass(const RenderPass& pass,
                               const std::function<bool(const Fence&)>& wait_on_gpu = nullptr);
};

enum class RendererChoice : std::uint8_t {
    automatic,  ///< GLES where there is a GPU, else the CPU.
    gles,
    cpu,
};

/// How the GPU ranks a renderer's work against that of apps. The driver may refuse the request.
enum class GpuPriority : std::uint8_t { high, low };

/// `drm_node` is the display's device, such as /dev/dri/card0, or empty without one. `on_gles_failure` is
/// called if the automatic choice is the CPU although there is a GPU.
Result<std::unique_ptr<Renderer>> create_renderer(
    RendererChoice choice, const std::string& drm_node = {}, GpuPriority priority = GpuPriority::high,
    const std::function<void(const Error&)>& on_gles_failure = {});
Result<std::unique_ptr<Renderer>> create_gles_renderer(const gl::Options& options);

}  // namespace surface::compositor
