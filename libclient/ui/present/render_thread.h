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

/// The one thread on which a process's renderers draw. It runs none of the app's code, and with nothing to do
/// it sleeps.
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

    /// It runs for as long as anybody has it.
    static Result<std::shared_ptr<RenderThread>> obtain();
    explicit RenderThread(Fd wake);
    RenderThread(const RenderThread&) = delete;
    RenderThread& operator=(const RenderThread&) = delete;
    ~RenderThread();

    /// Returns when the thread has run it.
    void call(const std::function<void()>& task);
    /// For the thread alone.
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
