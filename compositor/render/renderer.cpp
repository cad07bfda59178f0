#include "compositor/render/renderer.h"

#include <glob.h>

#include "compositor/render/cpu/cpu_renderer.h"
#include "compositor/render/gles/gles_renderer.h"

namespace surface::compositor {
namespace {

/// Checks /dev rather than EGL, which would load a driver and use memory even on a machine without a GPU.
bool has_render_node() {
    glob_t nodes{};
    const bool found = ::glob("/dev/dri/renderD*", GLOB_NOSORT, nullptr, &nodes) == 0;
    ::globfree(&nodes);
    return found;
}

}  // namespace

Result<std::unique_ptr<Renderer>> create_renderer(RendererChoice choice, const std::string& drm_node) {
    if (choice == RendererChoice::gles) {
        return create_gles_renderer({.drm_node = drm_node});
    }
    if (choice == RendererChoice::automatic && has_render_node()) {
        if (auto renderer = create_gles_renderer({.drm_node = drm_node, .needs_gpu = true})) {
            return renderer;
        }
    }
    return create_cpu_renderer(simd_targets().front());
}

}  // namespace surface::compositor
