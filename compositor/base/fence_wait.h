#pragma once

#include <functional>
#include <vector>

#include <surface/buffer.h>
#include <surface/fence.h>

#include "compositor/base/event_loop.h"

namespace surface::compositor {

/// An fd that polls as readable once some writing to the buffer has ended, or -1 if all has. A dma-buf has
/// fences of its own: whatever read it would wait for them, and hold up everybody's frames.
int implicit_fence_fd(const Buffer& buffer);

/// Waits on the event loop for fences, and then for buffers' own.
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
