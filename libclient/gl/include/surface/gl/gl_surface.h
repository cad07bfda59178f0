#pragma once

#include <cstdint>
#include <memory>

#include <surface/api.h>
#include <surface/gl/context.h>
#include <surface/surface.h>

namespace surface {

struct GlSurfaceOptions {
    /// Whether GL's y = 0 is the bottom of the picture, as in a window. The frames then carry a flip, which
    /// some planes cannot do. Without it, y = 0 is the top.
    bool y_up = true;
    /// 24 bits of depth and 8 of stencil.
    bool depth_stencil = false;
};

/// What GlSurface::begin() has bound.
struct GlFrame {
    std::uint32_t framebuffer = 0;
    Size size;
    /// 0 if the contents are unknown; otherwise they are those swapped so many frames ago.
    std::uint32_t age = 0;
    /// The driver cannot draw into the queue's buffer, so swap() will read the damage back.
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

    /// Dequeues a buffer, binds a framebuffer for it and sets the viewport. It waits as Surface::dequeue()
    /// does. Called again before swap(), it binds the same frame.
    Result<GlFrame> begin();
    /// Queues the frame, behind a fence for all that has been drawn. Damage and crop are in GL's coordinates.
    /// If the options are refused, the frame stays begun. Otherwise the framebuffer has no colour buffer
    /// until the next begin().
    Result<QueueFeedback> swap(const FrameOptions& options = {});

    /// 1 shows every frame, so that begin() waits for the consumer. 0 lets a new frame replace the one that
    /// waits. It starts as the queue's mode has it.
    Result<> set_swap_interval(int interval);

private:
    class State;
    explicit GlSurface(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace surface
