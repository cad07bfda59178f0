// Takes the place of this folder's other sources where the `gles` feature is off.

#include "compositor/render/gles/gles_renderer.h"
#include "shared/fail.h"

namespace surface::compositor {

Result<std::unique_ptr<Renderer>> create_gles_renderer(const GlesOptions& /*options*/) {
    return fail(ErrorCode::unsupported,
                "this build has no GLES renderer; use the CPU renderer, or build with -Dgles=enabled");
}

}  // namespace surface::compositor
