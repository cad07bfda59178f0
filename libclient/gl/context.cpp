#include "libclient/gl/access.h"
#include "libclient/gl/gpu.h"
#include "shared/fail.h"

namespace surface {

GlContext::GlContext(std::shared_ptr<client::Gpu> gpu) : gpu_(std::move(gpu)) {}

Result<GlContext> GlContext::create(const GlContextOptions& options) {
    return GlContext(std::make_shared<client::Gpu>(TRY(gl::Context::create({.drm_node = options.device}))));
}

Result<GlContext> GlContext::adopt_current() {
    return GlContext(std::make_shared<client::Gpu>(TRY(gl::Context::adopt_current())));
}

Result<> GlContext::make_current() const {
    return gpu_->gl().make_current();
}

void GlContext::release_current() const {
    if (const gl::Context& gl = gpu_->gl(); gl.is_current()) {
        gl.eglMakeCurrent(gl.display(), EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    }
}

const std::string& GlContext::driver() const {
    return gpu_->gl().driver();
}

}  // namespace surface
