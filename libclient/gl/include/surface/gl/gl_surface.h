#pragma once

#include <cstdint>
#include <memory>

#include <surface/api.h>
#include <surface/gl/context.h>
#include <surface/surface.h>

namespace surface {

struct GlSurfaceOptions {
    /// If true, GL's y = 0 is the bottom of the image, as in a window. The frames then carry a vertical flip,
    /// which some hardware planes cannot apply. If false, y = 0 is the top.
    bool y_up = true;
    /// Attaches a 24-bit depth buffer and an 8-bit stencil buffer.
    bool depth_stencil = false;
};

/// What GlSurface::begin() has bound.
struct GlFrame {
    std::uint32_t framebuffer = 0;
    Size size;
    /// The buffer age, as in EGL_EXT_buffer_age: the contents are those of `age` frames ago, or undefined if
    /// 0.
    std::uint32_t age = 0;
    /// True if the driver cannot render into the queue's buffer. swap() then copies the damage with the CPU.
    bool is_copied = false;
};

/// Draws a Surface's frames with GLES, through a framebuffer object. Use it on one thread at a time.
/// Destroying it disconnects from the queue.
class SURFACE_API GlSurface {
public:
    /// Connects as the queue's `gl` producer. Buffers have the Surface's size and format.
    static Result<GlSurface> create(const GlContext& context, Surface surface,
                                    const GlSurfaceOptions& options = {});

    GlSurface(GlSurface&&) noexcept;
    GlSurface& operator=(GlSurface&&) noexcept;
    ~GlSurface();

    /// Dequeues a buffer, binds a framebuffer for it and sets the viewport. Blocks as Surface::dequeue()
    /// does. A second call before swap() binds the same frame again.
    Result<GlFrame> begin();
    /// Queues the frame with a fence that signals when rendering has finished. Damage and crop are in GL
    /// coordinates. If the options are refused, the frame stays open and swap() can be called again.
    /// After a successful swap(), the framebuffer has no colour attachment until the next begin().
    Result<QueueFeedback> swap(const FrameOptions& options = {});

    /// With 1, frames are shown in order and begin() waits for the consumer (FIFO). With 0, a new frame
    /// replaces the queued frame (mailbox). The initial value follows from the queue's mode.
    Result<> set_swap_interval(int interval);

private:
    class State;
    explicit GlSurface(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace surface
