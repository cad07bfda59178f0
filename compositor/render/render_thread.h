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

/// Owns the renderer, and runs rendering jobs in order, off the scene's thread.
class RenderThread {
public:
    enum class Threading : std::uint8_t {
        own_thread,
        /// Jobs run synchronously, inside submit(). With a virtual clock, frames then take no time.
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

    /// Queues `work`. `done` then runs on the event loop's thread, where both functions are also destroyed.
    /// With `at_once`, both run before submit() returns. Pass it only if can_draw_inline() has just returned
    /// true.
    void submit(MoveOnlyFunction<Result<>(Renderer&)> work, MoveOnlyFunction<void(const Result<>&)> done,
                bool at_once = false);
    /// Calls `then` on the event loop's thread once all queued jobs have released their buffers. If there are
    /// no jobs, calls it immediately.
    void when_caught_up(MoveOnlyFunction<void()> then);
    /// Whether the render thread is idle, and drawing on the caller's thread is cheaper than waking it.
    [[nodiscard]] bool can_draw_inline(std::span<const RenderElement> elements, const Region& repaint,
                                       const Buffer& target);

    [[nodiscard]] Composition kind() const { return kind_; }
    [[nodiscard]] const std::string& description() const { return description_; }
    [[nodiscard]] const FormatSet& texture_formats() const { return texture_formats_; }
    [[nodiscard]] const FormatSet& target_formats() const { return target_formats_; }

private:
    struct Job {
        MoveOnlyFunction<Result<>(Renderer&)> work;
        MoveOnlyFunction<void(const Result<>&)> done;
        Result<> outcome;
    };

    explicit RenderThread(EventLoop& loop) : loop_(loop) {}
    Result<> create(const Factory& factory);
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
    std::deque<Job> jobs_;
    std::size_t jobs_run_ = 0;  ///< How many jobs at the front of `jobs_` have run, and only wait for `done`.
    bool stopping_ = false;
    std::thread thread_;
};

}  // namespace surface::compositor
