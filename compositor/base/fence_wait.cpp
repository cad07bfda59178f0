#include "compositor/base/fence_wait.h"

#include "shared/fail.h"
#include "shared/wait.h"

namespace surface::compositor {

int implicit_fence_fd(const Buffer& buffer) {
    for (const BufferPlane& plane : buffer.planes()) {
        if (buffer.is_dma_buf() && !poll_until(plane.fd.get(), POLLIN, Instant{})) {
            return plane.fd.get();
        }
    }
    return -1;
}

Result<> FenceWait::start(EventLoop& loop, std::vector<Fence> fences, std::vector<BufferRef> buffers,
                          std::function<void()> on_done) {
    loop_ = &loop;
    fences_ = std::move(fences);
    buffers_ = std::move(buffers);
    on_done_ = std::move(on_done);
    return watch_next();
}

Result<> FenceWait::start(EventLoop& loop, const Fence& fence, BufferRef buffer,
                          std::function<void()> on_done) {
    loop_ = &loop;
    buffers_ = {std::move(buffer)};
    on_done_ = std::move(on_done);
    return fence.signalled() ? watch_next() : watch(fence.fd());
}

Result<> FenceWait::watch_next() {
    std::erase_if(fences_, [](const Fence& fence) { return fence.signalled(); });
    int fd = fences_.empty() ? -1 : fences_.front().fd();
    while (fd < 0 && !buffers_.empty()) {
        fd = implicit_fence_fd(*buffers_.back());
        if (fd < 0) {
            buffers_.pop_back();
        }
    }
    return watch(fd);
}

/// An `fd` of -1 ends the watch.
Result<> FenceWait::watch(int fd) {
    auto on_signal = [this](bool) {
        // If the next watch cannot be created for lack of fds, the current watch stays and fires again.
        if (watch_next() && is_done()) {
            std::exchange(on_done_, nullptr)();
        }
    };
    watch_ = fd < 0 ? Watch() : TRY(loop_->watch(fd, on_signal));
    return {};
}

}  // namespace surface::compositor
