#include "compositor/render/render_thread.h"

#include <pthread.h>

#include <future>

#include "shared/fail.h"
#include "shared/take.h"

namespace surface::compositor {

RenderThread::RenderThread(const Options& options, EventLoop& loop, MoveOnlyFunction<void()> on_created)
    : loop_(loop), is_busy_(options.threading == Threading::own_thread) {
    if (options.threading == Threading::callers_thread) {
        renderer_ = options.factory();
        on_created();
        return;
    }
    thread_ = std::thread([this, options, on_created = std::move(on_created)] {
        ::pthread_setname_np(::pthread_self(),
                             options.priority == ThreadPriority::frame ? "render" : "background");
        // Set the priority first, because the driver's own threads inherit a lowered one.
        set_thread_priority(options.priority);
        renderer_ = options.factory();
        {
            const std::scoped_lock lock(mutex_);
            is_busy_ = false;
        }
        on_created();
        run_jobs();
        renderer_ = std::unique_ptr<Renderer>();
    });
}

Result<std::unique_ptr<RenderThread>> RenderThread::start(const Options& options, EventLoop& loop) {
    std::promise<void> created;
    const std::future<void> wait = created.get_future();
    std::unique_ptr<RenderThread> self(
        new RenderThread(options, loop, [created = std::move(created)]() mutable { created.set_value(); }));
    wait.wait();
    if (!self->renderer_) {
        return self->renderer_.error();
    }
    // The renderer may only be used on its own thread, but these values never change.
    const Renderer& renderer = **self->renderer_;
    self->abilities_ = {renderer.kind(), renderer.description(), renderer.render_node(),
                        renderer.texture_formats(), renderer.target_formats()};
    return self;
}

std::unique_ptr<RenderThread> RenderThread::start_another(const Options& options) const {
    std::unique_ptr<RenderThread> other(new RenderThread(options, loop_, [] {}));
    other->abilities_ = abilities_;
    return other;
}

RenderThread::~RenderThread() {
    if (thread_.joinable()) {
        {
            const std::scoped_lock lock(mutex_);
            stopping_ = true;
        }
        wake_.notify_one();
        thread_.join();
    }
}

void RenderThread::draw(RenderPass pass, std::shared_ptr<const Snapshot> snapshot,
                        MoveOnlyFunction<void(Result<Fence>)> done) {
    if (is_idle() && renderer_ && (*renderer_)->can_draw_inline(pass)) {
        done((*renderer_)->draw(pass));
        return;
    }
    auto work = [pass = std::move(pass), snapshot = std::move(snapshot)](Renderer& renderer) {
        return renderer.draw(pass);
    };
    enqueue({std::move(work), std::move(done)});
}

void RenderThread::submit(MoveOnlyFunction<Result<>(Renderer&)> work,
                          MoveOnlyFunction<void(const Result<>&)> done) {
    enqueue({.work = [work = std::move(work)](Renderer& renderer) -> Result<Fence> {
                 TRY(work(renderer));
                 return Fence();
             },
             .done = [done = std::move(done)](
                         const Result<Fence>& outcome) { done(outcome ? Result<>() : outcome.error()); }});
}

void RenderThread::trim() {
    const auto work = [](Renderer& renderer) {
        renderer.trim();
        return Result<>();
    };
    submit(work, [](const Result<>&) {});
}

bool RenderThread::is_idle() {
    const std::scoped_lock lock(mutex_);
    return waiting_.empty() && !is_busy_ && finished_.empty();
}

void RenderThread::enqueue(Job job) {
    if (!thread_.joinable()) {
        job.done(run(job));
        return;
    }
    {
        const std::scoped_lock lock(mutex_);
        waiting_.push_back(std::move(job));
    }
    wake_.notify_one();
}

Result<Fence> RenderThread::run(Job& job) {
    return renderer_ ? job.work(**renderer_) : within("there is no renderer", renderer_.error());
}

void RenderThread::run_jobs() {
    std::unique_lock lock(mutex_);
    while (true) {
        wake_.wait(lock, [this] { return stopping_ || !waiting_.empty(); });
        if (stopping_) {
            return;
        }
        Job job = *take_front(waiting_);
        is_busy_ = true;
        lock.unlock();
        job.outcome = run(job);
        lock.lock();
        is_busy_ = false;
        finished_.push_back(std::move(job));
        loop_.post([this] { finish_oldest(); });
    }
}

void RenderThread::finish_oldest() {
    std::unique_lock lock(mutex_);
    Job job = *take_front(finished_);
    lock.unlock();
    job.done(std::move(job.outcome));
}

}  // namespace surface::compositor
