#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "compositor/base/event_loop.h"
#include "compositor/base/thread_priority.h"
#include "compositor/render/renderer.h"
#include "shared/move_only_function.h"

namespace surface::compositor {

/// Owns a renderer, and runs its jobs in order, off the scene's thread.
class RenderThread {
public:
    enum class Threading : std::uint8_t {
        own_thread,
        /// Jobs run synchronously, inside draw() or submit(). With a virtual clock, frames then take no time.
        callers_thread,
    };
    using Factory = std::function<Result<std::unique_ptr<Renderer>>()>;

    struct Options {
        Factory factory;  ///< Is called on the thread that will draw.
        Threading threading = Threading::own_thread;
        ThreadPriority priority = ThreadPriority::frame;
    };

    /// Returns once the renderer exists.
    static Result<std::unique_ptr<RenderThread>> start(const Options& options, EventLoop& loop);
    /// Starts a thread for a renderer of the same kind as this thread's. Creating a GL context takes long, so
    /// this function does not wait. If that fails, every job fails.
    [[nodiscard]] std::unique_ptr<RenderThread> start_another(const Options& options) const;

    RenderThread(const RenderThread&) = delete;
    RenderThread& operator=(const RenderThread&) = delete;
    /// Waits for the running job, and drops the queued jobs. The event loop must not run again afterwards.
    ~RenderThread();

    /// Queues the pass, and keeps `snapshot`, which must own the pass's elements, until `done` has run on the
    /// event loop's thread. If the render thread is idle, and the pass is cheaper than waking that thread,
    /// the pass is drawn and `done` runs before this returns.
    void draw(RenderPass pass, std::shared_ptr<const Snapshot> snapshot,
              MoveOnlyFunction<void(Result<Fence>)> done);
    /// Queues `work`. `done` then runs on the event loop's thread, where both functions are also destroyed.
    void submit(MoveOnlyFunction<Result<>(Renderer&)> work, MoveOnlyFunction<void(const Result<>&)> done);
    /// Queues a call of Renderer::trim().
    void trim();
    [[nodiscard]] bool is_idle();

    [[nodiscard]] Composition kind() const { return abilities_.kind; }
    [[nodiscard]] const std::string& description() const { return abilities_.description; }
    [[nodiscard]] const std::string& render_node() const { return abilities_.render_node; }
    [[nodiscard]] const FormatSet& texture_formats() const { return abilities_.texture_formats; }
    [[nodiscard]] const FormatSet& target_formats() const { return abilities_.target_formats; }

private:
    struct Abilities {
        Composition kind = Composition::none;
        std::string description;
        std::string render_node;
        FormatSet texture_formats;
        FormatSet target_formats;
    };
    struct Job {
        MoveOnlyFunction<Result<Fence>(Renderer&)> work;
        MoveOnlyFunction<void(Result<Fence>)> done;
        Result<Fence> outcome = Fence();
    };

    /// Calls `on_created` on the thread that will draw, once `renderer_` has been set.
    RenderThread(const Options& options, EventLoop& loop, MoveOnlyFunction<void()> on_created);

    void enqueue(Job job);
    Result<Fence> run(Job& job);
    void run_jobs();
    void finish_oldest();

    EventLoop& loop_;
    Result<std::unique_ptr<Renderer>> renderer_ = std::unique_ptr<Renderer>();
    Abilities abilities_;

    std::mutex mutex_;
    std::condition_variable wake_;
    std::deque<Job> waiting_;
    bool is_busy_ = false;      ///< The thread is creating the renderer, or running a job.
    std::deque<Job> finished_;  ///< The jobs that have run, and only wait for `done`.
    bool stopping_ = false;
    std::thread thread_;
};

}  // namespace surface::compositor
