#include "compositor/base/disposer.h"

#include <pthread.h>
#include <sys/stat.h>

#include <system_error>

#include "shared/take.h"

namespace surface::compositor {

Disposer::~Disposer() {
    if (thread_.joinable()) {
        {
            const std::scoped_lock lock(mutex_);
            stopping_ = true;
        }
        wake_.notify_one();
        thread_.join();
    }
}

void Disposer::dispose(BufferRef buffer) {
    // Measure the buffer's files, which can be far larger than its pixels need.
    std::uint64_t bytes = 0;
    for (const BufferPlane& plane : buffer->planes()) {
        struct stat status{};
        bytes += ::fstat(plane.fd.get(), &status) == 0 ? status.st_size : 0;
    }
    dispose(bytes, [buffer = std::move(buffer)]() mutable { buffer.reset(); });
}

void Disposer::dispose(std::uint64_t bytes, MoveOnlyFunction<void()> release) {
    // Memory that waits to be freed is charged to nobody, so the queue must be bounded.
    constexpr std::size_t max_waiting = 64;
    constexpr std::uint64_t min_bytes = 1U << 20U;
    if (bytes < min_bytes) {
        return;
    }
    const std::scoped_lock lock(mutex_);
    if (!thread_.joinable()) {
        try {
            thread_ = std::thread([this] { run(); });
        } catch (const std::system_error&) {
            return;
        }
    }
    if (disposed_.size() < max_waiting) {
        disposed_.push_back(std::move(release));
        wake_.notify_one();
    }
}

void Disposer::run() {
    ::pthread_setname_np(::pthread_self(), "free");
    std::unique_lock lock(mutex_);
    while (!stopping_) {
        if (const auto release = take_front(disposed_)) {
            lock.unlock();
            (*release)();
            lock.lock();
        } else {
            wake_.wait(lock);
        }
    }
}

}  // namespace surface::compositor
