// Stubs that replace this folder's other sources and memory/gbm_allocator.cpp if the `gles` feature is off.

#include "compositor/memory/gbm_allocator.h"
#include "compositor/render/renderer.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<std::unique_ptr<Renderer>> create_gles_renderer(const gl::Options& /*options*/) {
    return fail(ErrorCode::unsupported,
                "this build has no GLES renderer; use the CPU renderer, or build with -Dgles=enabled");
}

Result<std::unique_ptr<GpuAllocator>> open_gbm_allocator(const std::string& /*drm_node*/) {
    return fail(ErrorCode::unsupported, "this build has no GBM");
}

}  // namespace surface::compositor
