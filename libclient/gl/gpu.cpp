#include "libclient/gl/gpu.h"

#include "shared/fail.h"
#include "shared/format.h"

namespace surface::client {

Gpu::~Gpu() {
    if (context_->is_current()) {
        run_deletions();
        context_->glDeleteFramebuffers(1, &convert_framebuffer_);
        for (const auto& [variant, program] : convert_programs_) {
            context_->glDeleteProgram(program.id());
        }
    }
}

Result<std::shared_ptr<Gpu>> Gpu::enter(const std::weak_ptr<Gpu>& weak, std::string_view user) {
    std::shared_ptr<Gpu> gpu = weak.lock();
    if (!gpu) {
        return fail(ErrorCode::invalid_state, "the {}'s GlContext has been destroyed", user);
    }
    if (!gpu->context_->is_current()) {
        return fail(ErrorCode::invalid_state,
                    "the {}'s GlContext is not the one that is current on this thread", user);
    }
    // Clear any GL error that the app left, so that it is not reported as an error of this library.
    std::ignore = gpu->context_->check_errors();
    gpu->run_deletions();
    gpu->images_.trim();
    return gpu;
}

void Gpu::dispose(const std::weak_ptr<Gpu>& weak, std::function<void(const gl::Context&)> deletion) {
    if (const auto gpu = weak.lock(); gpu && gpu->context_->is_current()) {
        deletion(gpu->gl());
    } else if (gpu) {
        const std::scoped_lock lock(gpu->mutex_);
        gpu->deletions_.push_back(std::move(deletion));
    }
}

Result<> Gpu::convert(const gl::Image& image, const Region& part, GLuint target) {
    const gl::Context& gl = *context_;
    const auto variant = gl::Program::Variant::for_image(image, /*bilinear=*/false);
    if (!convert_programs_.contains(variant)) {
        constexpr const char* fragment_main = "void main() { gl_FragColor = source_color(); }";
        convert_programs_.emplace(variant, TRY(gl::Program::link(gl, variant, fragment_main)));
    }
    const gl::Program& program = convert_programs_.at(variant);
    gl.glUseProgram(program.id());
    program.set_image(image, {.opaque = !info_of(image.format).has_alpha()});
    program.set_mapping({}, {});

    if (convert_framebuffer_ == 0) {
        gl.glGenFramebuffers(1, &convert_framebuffer_);
    }
    gl.glBindFramebuffer(GL_FRAMEBUFFER, convert_framebuffer_);
    gl.attach(target);
    gl.glViewport(0, 0, image.size.width, image.size.height);
    static constexpr std::array<float, 8> corners{-1, -1, 1, -1, -1, 1, 1, 1};
    gl.glVertexAttribPointer(gl::position_attribute, 2, GL_FLOAT, GL_FALSE, 0, corners.data());
    gl.glEnable(GL_SCISSOR_TEST);
    for (const Rect rect : part) {
        gl.glScissor(rect.x, rect.y, rect.width, rect.height);
        gl.glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
    }
    gl.attach(0);
    return gl.check_errors();
}

void Gpu::run_deletions() {
    const std::scoped_lock lock(mutex_);
    for (const auto& deletion : std::exchange(deletions_, {})) {
        deletion(*context_);
    }
}

}  // namespace surface::client
