#include <surface/gl/gl_surface.h>

#include "libclient/gl/access.h"
#include "libclient/gl/borrowed_state.h"
#include "libclient/gl/gpu.h"
#include "libclient/queue/surface_state.h"
#include "shared/damage_ring.h"
#include "shared/fail.h"
#include "shared/format.h"
#include "shared/queue/checks.h"

namespace surface {
namespace {

using client::Gpu;

constexpr std::string_view gl_surface_name = "GlSurface";

}  // namespace

class GlSurface::State {
public:
    State(const std::shared_ptr<Gpu>& gpu, Surface surface, const GlSurfaceOptions& options)
        : gpu_(gpu), surface_(std::move(surface)), options_(options), copies_(!gpu->gl().imports_dma_bufs()) {
        gpu->gl().glGenFramebuffers(1, &framebuffer_);
        gpu->gl().glGenRenderbuffers(1, &depth_stencil_);
    }
    State(const State&) = delete;
    State& operator=(const State&) = delete;

    ~State() {
        begun_.reset();
        // disconnect() fails only if the queue no longer exists.
        std::ignore = surface_.disconnect();
        Gpu::dispose(gpu_, [framebuffer = framebuffer_, depth_stencil = depth_stencil_,
                            canvas = canvas_.texture](const gl::Context& gl) {
            gl.glDeleteFramebuffers(1, &framebuffer);
            gl.glDeleteRenderbuffers(1, &depth_stencil);
            gl.glDeleteTextures(1, &canvas);
        });
    }

    Result<GlFrame> begin() {
        const auto gpu = TRY(Gpu::enter(gpu_, gl_surface_name));
        if (!begun_) {
            TRY(take_buffer(*gpu));
        }
        gpu->gl().glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_);
        gpu->gl().glViewport(0, 0, frame_.size.width, frame_.size.height);
        return frame_;
    }

    Result<QueueFeedback> swap(FrameOptions options) {
        const auto gpu = TRY(Gpu::enter(gpu_, gl_surface_name));
        if (!begun_) {
            return Error{ErrorCode::invalid_state, "there is no frame to swap: call begin() first"};
        }
        options = TRY(queue::checked_frame(std::move(options), frame_.size));
        if (options_.y_up) {
            options.transform = compose(Transform::flip_v, options.transform);
        }
        Region damage = options.damage && frame_.age != 0 ? Region(*options.damage) : rect_of(frame_.size);
        if (copies_) {
            TRY(copy_to_buffer(gpu->gl(), damage | damage_ring_.since(begun_->age(), frame_.size)));
        }
        auto feedback = begun_->queue(copies_ ? Fence() : gpu->gl().flush(), options);
        if (feedback) {
            damage_ring_.add(std::move(damage), frame_.size);
        }
        canvas_is_current_ = feedback.has_value();
        if (feedback || feedback.error().code == ErrorCode::abandoned ||
            feedback.error().code == ErrorCode::disconnected) {
            end_frame(gpu->gl());
        }
        return feedback;
    }

    Surface& surface() { return surface_; }

private:
    /// Detaches the colour buffer, so that drawing before the next begin() cannot change the queued buffer or
    /// `canvas_`.
    void end_frame(const gl::Context& gl) {
        begun_.reset();
        const client::BorrowedState borrowed(gl);
        gl.glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_);
        gl.attach(0);
    }

    Result<> take_buffer(Gpu& gpu) {
        const gl::Context& gl = gpu.gl();
        DequeuedBuffer slot =
            TRY(surface_.dequeue({.usage = copies_ ? Usage::cpu_write : Usage::render_target}));
        const Buffer& buffer = *slot.buffer();
        const client::BorrowedState borrowed(gl);
        gl.glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_);
        attach_depth_stencil(gl, buffer.size());
        if (copies_) {
            TRY(check_may_await(slot.release_fence()));
            TRY(attach_canvas(gl, buffer));
        } else if (gpu.images().attach(buffer)) {
            if (const Fence& fence = slot.release_fence(); !fence.signalled() && !gl.wait_on_gpu(fence)) {
                TRY(check_may_await(fence));
                TRY(await_release(fence));
            }
        } else {
            copies_ = true;
            TRY(slot.cancel());
            return take_buffer(gpu);
        }
        frame_ = {framebuffer_, buffer.size(), copies_ ? (canvas_is_current_ ? 1U : 0U) : slot.age(),
                  copies_};
        begun_ = std::move(slot);
        return {};
    }

    /// Fails if the fence has not signalled and the surface's timeout is zero.
    Result<> check_may_await(const Fence& fence) const {
        queue::Producer& producer = client::SurfaceAccess::producer_of(surface_);
        return producer.is_polled() ? producer.await(fence) : Result<>();
    }

    static Result<> await_release(const Fence& fence) {
        if (!fence.wait(std::chrono::seconds(1))) {
            return Error{ErrorCode::timed_out,
                         "the buffer's release fence has not signalled within a second"};
        }
        return {};
    }

    void attach_depth_stencil(const gl::Context& gl, Size size) {
        if (options_.depth_stencil && std::exchange(depth_size_, size) != size) {
            gl.glBindRenderbuffer(GL_RENDERBUFFER, depth_stencil_);
            gl.glRenderbufferStorage(GL_RENDERBUFFER, GL_DEPTH24_STENCIL8, size.width, size.height);
            for (const GLenum attachment : {GL_DEPTH_ATTACHMENT, GL_STENCIL_ATTACHMENT}) {
                gl.glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, depth_stencil_);
            }
        }
    }

    /// The fallback that renders into a private texture. That texture always contains the last frame,
    /// whatever the age of the dequeued buffer.
    Result<> attach_canvas(const gl::Context& gl, const Buffer& buffer) {
        const FormatInfo& format = info_of(buffer.format());
        if (format.without_alpha != Format::xrgb8888 && format.without_alpha != Format::xbgr8888) {
            return fail(ErrorCode::unsupported,
                        "{} cannot draw into this {} buffer: use one of the 8888 formats", gl.driver(),
                        format.name);
        }
        canvas_is_current_ &= canvas_.size == buffer.size();
        return gl.attach_canvas(canvas_, buffer.size(), {});
    }

    Result<> copy_to_buffer(const gl::Context& gl, const Region& part) {
        TRY(await_release(begun_->release_fence()));
        const Buffer& buffer = *begun_->buffer();
        const Mapping mapping = TRY(buffer.map(Access::read_write));
        const client::BorrowedState borrowed(gl);
        gl.glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_);
        gl.read_back(part, canvas_.format, mapping, !info_of(buffer.format()).red_first);
        return gl.check_errors();
    }

    std::weak_ptr<Gpu> gpu_;
    Surface surface_;
    GlSurfaceOptions options_;
    bool copies_;
    GLuint framebuffer_ = 0;
    GLuint depth_stencil_ = 0;
    Size depth_size_;
    gl::Canvas canvas_;
    bool canvas_is_current_ = false;
    DamageRing damage_ring_;
    std::optional<DequeuedBuffer> begun_;
    GlFrame frame_;
};

Result<GlSurface> GlSurface::create(const GlContext& context, Surface surface,
                                    const GlSurfaceOptions& options) {
    const auto gpu = TRY(Gpu::enter(client::GlAccess::gpu_of(context), gl_surface_name));
    TRY(surface.connect(ProducerKind::gl));
    return GlSurface(std::make_unique<State>(gpu, std::move(surface), options));
}

GlSurface::GlSurface(std::unique_ptr<State> state) : state_(std::move(state)) {}
GlSurface::GlSurface(GlSurface&&) noexcept = default;
GlSurface& GlSurface::operator=(GlSurface&&) noexcept = default;
GlSurface::~GlSurface() = default;

Result<GlFrame> GlSurface::begin() {
    return state_->begin();
}

Result<QueueFeedback> GlSurface::swap(const FrameOptions& options) {
    return state_->swap(options);
}

Result<> GlSurface::set_swap_interval(int interval) {
    if (interval != 0 && interval != 1) {
        return fail(ErrorCode::invalid_argument, "the swap interval is 0 or 1, not {}", interval);
    }
    return state_->surface().set_mode(interval == 0 ? QueueMode::mailbox : QueueMode::fifo);
}

}  // namespace surface
