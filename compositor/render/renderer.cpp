#include "compositor/render/renderer.h"

#include "compositor/render/cpu/cpu_renderer.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<std::unique_ptr<Renderer>> create_renderer(RendererChoice choice) {
    if (choice == RendererChoice::gles) {
        return fail(ErrorCode::unsupported, "this build has no GLES renderer; use the CPU renderer");
    }
    return create_cpu_renderer(simd_targets().front());
}

}  // namespace surface::compositor
