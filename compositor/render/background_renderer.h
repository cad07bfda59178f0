#pragma once

#include <cstdint>
#include <list>
#include <map>
#include <memory>
#include <span>

#include "compositor/base/disposer.h"
#include "compositor/base/signal.h"
#include "compositor/render/render_thread.h"
#include "compositor/scene/draw_cost.h"

namespace surface::compositor {

/// Draws what no display waits for, on threads of low priority that start when they are first needed.
///
/// A long pass is drawn in bands of rows, and users take turns band by band. So one user's pass delays
/// neither another user's pass nor, on a GPU that cannot preempt, a display's frame by more than a band.
class BackgroundRenderer {
public:
    /// A few milliseconds of drawing.
    static constexpr DrawCost band_cost = 8'000'000;

    struct Pass {
        std::uint32_t uid = 0;
        std::shared_ptr<const Snapshot> snapshot;
        Region repaint;
        BufferRef target;
        std::optional<std::size_t> first_in_picture{};  ///< See RenderPass.
        DrawCost cost = 0;
        /// Once this has expired, the rest of the pass is dropped, and its callback too.
        std::weak_ptr<const void> wanted_by;
    };
    /// `time` is how long the thread has drawn.
    using Done = MoveOnlyFunction<void(const Result<>& outcome, Duration time)>;

    BackgroundRenderer(const RenderThread& first, RenderThread::Options options)
        : first_(first), options_(std::move(options)) {}

    /// The pass can take seconds, so its snapshot should lock only buffers of the user who asked for it.
    void draw(Pass pass, Done done);
    /// Like draw(), for a snapshot that locks any client's buffers. A short job draws the pass, or else
    /// copies the buffers for a long pass.
    void draw_and_release(Pass pass, Done done);
    /// Queues a short job, which may lock any client's buffers. It never waits for a band.
    void submit(MoveOnlyFunction<Result<>(Renderer&)> work, MoveOnlyFunction<void(const Result<>&)> done);

    /// Whether so few short jobs are queued that another would release its buffers soon.
    [[nodiscard]] bool has_room() const { return submitted_ - finished_ < max_short_jobs; }
    /// Calls `then` once the short jobs that are queued now have released their buffers, which may be at
    /// once.
    void when_caught_up(MoveOnlyFunction<void()> then);
    /// A short job has finished.
    Signal<> progressed;

    /// Allocates shared memory that is freed off the scene's thread. Any thread may call this.
    [[nodiscard]] Result<BufferRef> allocate(const BufferSpec& spec) const;
    /// Replaces the elements' buffers by copies, and drops their locks, so that a long pass keeps no buffer
    /// from its producer. The accounts with the least to copy go first, up to a limit. Call this in a short
    /// job, while something else keeps the original buffers and locks for the scene's thread to release.
    void copy_sources(std::span<RenderElement* const> elements, const Renderer& renderer) const;

    /// See Renderer::trim().
    void trim();
    [[nodiscard]] const FormatSet& texture_formats() const { return first_.texture_formats(); }

private:
    static constexpr std::uint64_t max_short_jobs = 3;

    struct Job {
        Pass pass;
        Done done;
        std::int32_t band_rows = 0;
        Result<> outcome{};
        Duration time{};

        /// Errors go to `outcome`, so that the other bands are still drawn.
        Result<> draw_band(Renderer& renderer);
        /// `has_run` is an error if the thread has no renderer.
        void finish(const Result<>& has_run);
    };

    RenderThread& started(std::unique_ptr<RenderThread>& thread);
    void draw_bands();
    void draw_band(std::list<Job>::iterator job);

    const RenderThread& first_;
    RenderThread::Options options_;
    std::shared_ptr<Disposer> disposer_ = std::make_shared<Disposer>();
    std::list<Job> jobs_;  ///< The first job gets the next band.
    bool is_drawing_band_ = false;
    bool is_in_draw_bands_ = false;
    std::uint64_t submitted_ = 0;
    std::uint64_t finished_ = 0;
    std::multimap<std::uint64_t, MoveOnlyFunction<void()>> when_caught_up_;
    // The threads are last, so that they stop before the jobs are destroyed.
    std::unique_ptr<RenderThread> for_short_jobs_;
    std::unique_ptr<RenderThread> for_bands_;  ///< A band under a large blur can take seconds.
};

}  // namespace surface::compositor
