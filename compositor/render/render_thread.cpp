#include "compositor/render/render_thread.h"

#include <pthread.h>

#include <future>

#include "shared/fail.h"
#include "shared/take.h"

namespace surface::compositor {
namespace {

/// Keeps busy displays from starving a capture, which locks the buffers that it shows while it waits.
constexpr int max_overtakes = 4;

}  // namespace

Result<std::unique_ptr<RenderThread>> RenderThread::start(const Factory& factory, Threading threading,
                                                          EventLoop& loop) {
    std::unique_ptr<RenderThread> self(new RenderThread(loop));
    if (threading == Threading::callers_thread) {
        TRY(self->create(factory));
        return self;
    }
    std::promise<Result<>> created;
    auto outcome = created.get_future();
    self->thread_ = std::thread([thread = self.get(), &factory, created = std::move(created)]() mutable {
        ::pthread_setname_np(::pthread_self(), "render");
        created.set_value(thread->create(factory));
        thread->run_jobs();
        thread->renderer_.reset();
    });
    TRY(outcome.get());
    return self;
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
    const bool is_for_display = pass.priority == RenderPriority::display;
    if (is_for_display && is_idle() && renderer_->can_draw_inline(pass)) {
        done(renderer_->draw(pass));
        return;
    }
    auto work = [pass = std::move(pass), snapshot = std::move(snapshot)](Renderer& renderer) {
        return renderer.draw(pass);
    };
    enqueue({std::move(work), std::move(done), is_for_display ? 0 : max_overtakes}, is_for_display);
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

void RenderThread::when_caught_up(MoveOnlyFunction<void()> then) {
    if (is_idle()) {
        then();
        return;
    }
    enqueue({.work = [](Renderer&) { return Fence(); },
             .done = [then = std::move(then)](const Result<Fence>&) { then(); },
             .overtakes_left = max_overtakes});
}

bool RenderThread::is_idle() {
    const std::scoped_lock lock(mutex_);
    return waiting_.empty() && !is_running_job_ && finished_.empty();
}

void RenderThread::enqueue(Job job, bool overtakes) {
    if (!thread_.joinable()) {
        job.done(job.work(*renderer_));
        return;
    }
    {
        const std::scoped_lock lock(mutex_);
        auto place = waiting_.end();
        while (overtakes && place != waiting_.begin() && std::prev(place)->overtakes_left > 0) {
            --place;
            --place->overtakes_left;
        }
        waiting_.insert(place, std::move(job));
    }
    wake_.notify_one();
}

Result<> RenderThread::create(const Factory& factory) {
    renderer_ = TRY(factory());
    kind_ = renderer_->kind();
    description_ = renderer_->description();
    texture_formats_ = renderer_->texture_formats();
    target_formats_ = renderer_->target_formats();
    return {};
}

void RenderThread::run_jobs() {
    std::unique_lock lock(mutex_);
    while (true) {
        wake_.wait(lock, [this] { return stopping_ || !waiting_.empty(); });
        if (stopping_) {
            return;
        }
        Job job = *take_front(waiting_);
        is_running_job_ = true;
        lock.unlock();
        job.outcome = job.work(*renderer_);
        lock.lock();
        is_running_job_ = false;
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
