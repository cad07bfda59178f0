#include "compositor/render/render_thread.h"

#include <pthread.h>

#include <future>

#include "shared/fail.h"
#include "shared/move_only_function.h"
#include "shared/take.h"

namespace surface::compositor {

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

void RenderThread::submit(MoveOnlyFunction<Result<>(Renderer&)> work,
                          MoveOnlyFunction<void(const Result<>&)> done, bool at_once) {
    if (at_once || !thread_.joinable()) {
        done(work(*renderer_));
        return;
    }
    {
        const std::scoped_lock lock(mutex_);
        jobs_.push_back({std::move(work), std::move(done)});
    }
    wake_.notify_one();
}

void RenderThread::when_caught_up(MoveOnlyFunction<void()> then) {
    std::unique_lock lock(mutex_);
    const bool is_idle = jobs_.empty();
    lock.unlock();
    if (is_idle) {
        then();
        return;
    }
    submit([](Renderer&) { return Result<>(); }, [then = std::move(then)](const Result<>&) { then(); });
}

bool RenderThread::can_draw_inline(std::span<const RenderElement> elements, const Region& repaint,
                                   const Buffer& target) {
    const std::scoped_lock lock(mutex_);
    return jobs_.empty() && renderer_->can_draw_inline(elements, repaint, target);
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
        wake_.wait(lock, [this] { return stopping_ || jobs_run_ < jobs_.size(); });
        if (stopping_) {
            return;
        }
        Job& job = jobs_[jobs_run_];
        lock.unlock();
        job.outcome = job.work(*renderer_);
        lock.lock();
        ++jobs_run_;
        loop_.post([this] { finish_oldest(); });
    }
}

void RenderThread::finish_oldest() {
    std::unique_lock lock(mutex_);
    const auto job = take_front(jobs_);
    --jobs_run_;
    lock.unlock();
    job->done(job->outcome);
}

}  // namespace surface::compositor
