#pragma once

#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <thread>

#include "compositor/base/event_loop.h"
#include "shared/move_only_function.h"

namespace surface::compositor {

/// Runs blocking calls in order, off the event loop's thread. Its thread starts with the first job.
class Worker {
public:
    enum class Threading : std::uint8_t {
        own_thread,
        callers_thread,  ///< Jobs run inside run(), in step with a virtual clock.
    };

    Worker(const char* thread_name, EventLoop& loop, Threading threading)
        : thread_name_(thread_name), loop_(loop), threading_(threading) {}
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;
    /// Finishes the queued work, but calls no more `done` functions.
    ~Worker();

    /// `done` runs after `work`, on the event loop's thread, and is destroyed there.
    void run(MoveOnlyFunction<void()> work, MoveOnlyFunction<void()> done = nullptr);

private:
    using Functions = std::deque<MoveOnlyFunction<void()>>;

    bool start_thread();
    void enqueue(MoveOnlyFunction<void()> work);
    void run_jobs();

    const char* thread_name_;
    EventLoop& loop_;
    Threading threading_;
    std::shared_ptr<Functions> done_ = std::make_shared<Functions>();

    std::mutex mutex_;
    std::condition_variable wake_;
    Functions waiting_;
    bool stopping_ = false;  ///< Only the thread uses this.
    std::thread thread_;
};

}  // namespace surface::compositor
