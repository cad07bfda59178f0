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

/// A frame that a consumer has taken from its queue. Destroying it releases it.
class SURFACE_API AcquiredFrame {
public:
    AcquiredFrame(AcquiredFrame&&) noexcept;
    AcquiredFrame& operator=(AcquiredFrame&&) noexcept;
    ~AcquiredFrame();

    [[nodiscard]] const BufferRef& buffer() const;
    /// Wait for this, or have the device wait, before reading the buffer.
    [[nodiscard]] const Fence& acquire_fence() const;
    /// Counts from 1.
    [[nodiscard]] std::uint64_t number() const;
    /// Its present time; without one, when it reached the queue.
    [[nodiscard]] Instant timestamp() const;
    /// The damage is against the frame that was acquired before.
    [[nodiscard]] const FrameOptions& options() const;

    /// The producer writes to the buffer again once `fence` has signalled. Only the first call counts.
    void release(Fence fence = {});

private:
    friend struct client::FrameAccess;
    struct State;
    explicit AcquiredFrame(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace surface
