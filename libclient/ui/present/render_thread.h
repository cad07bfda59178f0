#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include <surface/clock.h>
#include <surface/fd.h>

namespace surface::ui::inner {

/// The thread on which all renderers of a process draw. It never runs the app's code, and sleeps when idle.
class RenderThread {
public:
    class Job {
    public:
        virtual ~Job() = default;
        /// Called after each call(), when fd() is readable, and at wake_time().
        virtual void work() = 0;
        [[nodiscard]] virtual int fd() const = 0;
        [[nodiscard]] virtual Instant wake_time() const = 0;
    };

    /// Returns the render thread, and starts it if needed. It stops when the last reference is dropped.
    static Result<std::shared_ptr<RenderThread>> obtain();
    explicit RenderThread(Fd wake);
    RenderThread(const RenderThread&) = delete;
    RenderThread& operator=(const RenderThread&) = delete;
    ~RenderThread();

    /// Runs `task` on the render thread, and blocks until it has finished.
    void call(const std::function<void()>& task);
    /// Only the render thread may call this.
    std::vector<Job*>& jobs() { return jobs_; }

private:
    struct Call {
        const std::function<void()>& task;
        bool is_done = false;
    };

    void run();
    void sleep();

    Fd wake_;
    std::vector<Job*> jobs_;
    bool is_stopping_ = false;
    std::mutex mutex_;
    std::condition_variable done_;
    std::deque<Call*> calls_;
    std::thread thread_;
};

}  // namespace surface::ui::inner
