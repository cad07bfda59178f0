#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "compositor/base/event_loop.h"
#include "compositor/render/renderer.h"
#include "shared/move_only_function.h"

namespace surface::compositor {

/// Owns the renderer, and runs rendering jobs off the scene's thread. Jobs run in order, except that a
/// display's pass overtakes the capture passes that wait at the end of the queue. A job is overtaken at most
/// four times.
class RenderThread {
public:
    enum class Threading : std::uint8_t {
        own_thread,
        /// Jobs run synchronously, inside draw() or submit(). With a virtual clock, frames then take no time.
        callers_thread,
    };

    using Factory = std::function<Result<std::unique_ptr<Renderer>>()>;

    /// `factory` is called on the thread that will draw.
    static Result<std::unique_ptr<RenderThread>> start(const Factory& factory, Threading threading,
                                                       EventLoop& loop);
    RenderThread(const RenderThread&) = delete;
    RenderThread& operator=(const RenderThread&) = delete;
    /// Waits for the running job, and drops the queued jobs. The event loop must not run again afterwards.
    ~RenderThread();

    /// Queues the pass, and keeps `snapshot`, which must own the pass's elements, until `done` has run on the
    /// event loop's thread. If the render thread is idle, and a display's pass is cheaper than waking that
    /// thread, the pass is drawn and `done` runs before this returns.
    void draw(RenderPass pass, std::shared_ptr<const Snapshot> snapshot,
              MoveOnlyFunction<void(Result<Fence>)> done);
    /// Queues `work`. No later pass overtakes this job, so `work` can read a display's picture. `done` then
    /// runs on the event loop's thread, where both functions are also destroyed.
    void submit(MoveOnlyFunction<Result<>(Renderer&)> work, MoveOnlyFunction<void(const Result<>&)> done);
    /// Calls `then` on the event loop's thread once all queued jobs have released their buffers. If there are
    /// no jobs, calls `then` immediately.
    void when_caught_up(MoveOnlyFunction<void()> then);

    [[nodiscard]] Composition kind() const { return kind_; }
    [[nodiscard]] const std::string& description() const { return description_; }
    [[nodiscard]] const FormatSet& texture_formats() const { return texture_formats_; }
    [[nodiscard]] const FormatSet& target_formats() const { return target_formats_; }

private:
    struct Job {
        MoveOnlyFunction<Result<Fence>(Renderer&)> work;
        MoveOnlyFunction<void(Result<Fence>)> done;
        int overtakes_left = 0;  ///< How many more display passes may be queued ahead of this job.
        Result<Fence> outcome = Fence();
    };

    explicit RenderThread(EventLoop& loop) : loop_(loop) {}
    Result<> create(const Factory& factory);
    [[nodiscard]] bool is_idle();
    void enqueue(Job job, bool overtakes = false);
    void run_jobs();
    void finish_oldest();

    EventLoop& loop_;
    std::unique_ptr<Renderer> renderer_;
    Composition kind_ = Composition::none;
    std::string description_;
    FormatSet texture_formats_;
    FormatSet target_formats_;

    std::mutex mutex_;
    std::condition_variable wake_;
    std::deque<Job> waiting_;
    bool is_running_job_ = false;
    std::deque<Job> finished_;  ///< The jobs that have run, and only wait for `done`.
    bool stopping_ = false;
    std::thread thread_;
};

}  // namespace surface::compositor
