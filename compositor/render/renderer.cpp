#include "compositor/render/renderer.h"

#include "compositor/render/cpu/cpu_renderer.h"
#include "shared/drm_nodes.h"
#include "shared/fail.h"
#include "shared/wait.h"

namespace surface::compositor {

Result<> Renderer::begin_pass(const RenderPass& pass, const std::function<bool(const Fence&)>& wait_on_gpu) {
    INVARIANT(pass.repaint.empty() || contains(rect_of(pass.target->size()), pass.repaint.bounds()));
    INVARIANT(pass.first_in_picture.value_or(0) <= pass.elements.size());
    if (pass.dataspace.standard != Dataspace::Standard::bt709 ||
        pass.dataspace.transfer != Dataspace::Transfer::srgb) {
        return fail(ErrorCode::unsupported,
                    "the renderer cannot convert colours to the target's dataspace; use a target with the "
                    "BT.709 primaries and the sRGB transfer function");
    }
    // Limit the wait, because other passes are queued behind this one.
    const Instant deadline = pass.wait_for.empty() ? Instant{} : deadline_after(std::chrono::seconds(1));
    for (const Fence& fence : pass.wait_for) {
        if (!fence.signalled() && !(wait_on_gpu && wait_on_gpu(fence)) &&
            !poll_until(fence.fd(), POLLIN, deadline)) {
            return fail(ErrorCode::timed_out, "a fence of the render pass has not signalled within a second");
        }
    }
    return {};
}

Result<std::unique_ptr<Renderer>> create_renderer(RendererChoice choice, const std::string& drm_node,
                                                  GpuPriority priority,
                                                  const std::function<void(const Error&)>& on_gles_failure) {
    const gl::Options options{
        .drm_node = drm_node,
        .needs_gpu = choice == RendererChoice::automatic,
        .priority = priority == GpuPriority::high ? gl::Priority::high : gl::Priority::low};
    if (choice == RendererChoice::gles) {
        return create_gles_renderer(options);
    }
    if (choice == RendererChoice::automatic && !first_render_node().empty()) {
        auto renderer = create_gles_renderer(options);
        if (renderer) {
            return renderer;
        }
        if (on_gles_failure) {
            on_gles_failure(renderer.error());
        }
    }
    return create_cpu_renderer(simd_targets().front());
}

}  // namespace surface::compositor
