#pragma once

#include <functional>
#include <vector>

#include <surface/buffer.h>
#include <surface/fence.h>

#include "compositor/base/event_loop.h"

namespace surface::compositor {

/// Returns an fd that becomes readable when a pending write to the dma-buf ends, or -1 if no write is
/// pending. Reading the buffer earlier would block on its implicit fences and delay every client's frames.
int implicit_fence_fd(const Buffer& buffer);

/// Waits on the event loop for explicit fences, and then for the implicit fences of buffers.
class FenceWait {
public:
    FenceWait() = default;
    FenceWait(const FenceWait&) = delete;
    FenceWait& operator=(const FenceWait&) = delete;
    ~FenceWait() = default;

    /// `on_done` is not called if is_done() is true on return.
    Result<> start(EventLoop& loop, std::vector<Fence> fences, std::vector<BufferRef> buffers,
                   std::function<void()> on_done);
    /// As above, for one buffer whose acquire fence stays with the caller.
    Result<> start(EventLoop& loop, const Fence& fence, BufferRef buffer, std::function<void()> on_done);
    [[nodiscard]] bool is_done() const { return fences_.empty() && buffers_.empty(); }

private:
    Result<> watch_next();
    Result<> watch(int fd);

    EventLoop* loop_ = nullptr;
    std::vector<Fence> fences_;
    std::vector<BufferRef> buffers_;
    std::function<void()> on_done_;
    Watch watch_;
};

}  // namespace surface::compositor
