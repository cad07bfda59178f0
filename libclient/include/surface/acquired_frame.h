#pragma once

#include <cstdint>
#include <memory>

#include <surface/api.h>
#include <surface/buffer.h>
#include <surface/fence.h>
#include <surface/frame.h>

namespace surface {

namespace client {
struct FrameAccess;
}

/// A frame that a consumer has acquired from its queue. The destructor releases the frame.
class SURFACE_API AcquiredFrame {
public:
    AcquiredFrame(AcquiredFrame&&) noexcept;
    AcquiredFrame& operator=(AcquiredFrame&&) noexcept;
    ~AcquiredFrame();

    [[nodiscard]] const BufferRef& buffer() const;
    /// The CPU or the device must wait for this fence before it reads the buffer.
    [[nodiscard]] const Fence& acquire_fence() const;
    /// Frame numbers start at 1.
    [[nodiscard]] std::uint64_t number() const;
    /// Returns the frame's present time or, if it has none, the time at which it reached the queue.
    [[nodiscard]] Instant timestamp() const;
    /// The damage is relative to the previously acquired frame.
    [[nodiscard]] const FrameOptions& options() const;

    /// The producer may reuse the buffer once `fence` has signalled. A second release() does nothing.
    void release(Fence fence = {});

private:
    friend struct client::FrameAccess;
    struct State;
    explicit AcquiredFrame(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace surface
