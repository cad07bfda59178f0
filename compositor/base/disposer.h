#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>
#include <thread>

#include <surface/buffer.h>

#include "shared/move_only_function.h"

namespace surface::compositor {

/// Frees large blocks of memory on its own thread, because that takes milliseconds.
class Disposer {
public:
    Disposer() = default;
    Disposer(const Disposer&) = delete;
    Disposer& operator=(const Disposer&) = delete;
    ~Disposer();

    /// Drops the reference. Any thread may call this.
    void dispose(BufferRef buffer);
    /// The same for other memory, which `release` owns. `release` may be run, or destroyed unrun, on any
    /// thread.
    void dispose(std::uint64_t bytes, MoveOnlyFunction<void()> release);

private:
    void run();

    std::mutex mutex_;
    std::condition_variable wake_;
    std::deque<MoveOnlyFunction<void()>> disposed_;
    bool stopping_ = false;
    std::thread thread_;
};

}  // namespace surface::compositor
