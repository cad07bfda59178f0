#include "compositor/base/event_loop.h"

#include <sys/eventfd.h>
#include <wayland-server-core.h>

#include <algorithm>

#include "shared/fail.h"
#include "shared/move_only_function.h"

namespace surface::compositor {

void Watch::set_paused(bool paused) {
    if (std::exchange(paused_, paused) != paused) {
        update_events();
    }
}

void Watch::set_awaits_writable(bool awaits_writable) {
    if (std::exchange(awaits_writable_, awaits_writable) != awaits_writable) {
        update_events();
    }
}

void Watch::update_events() const {
    wl_event_source_fd_update(source_.get(),
                              (paused_ ? 0 : WL_EVENT_READABLE) | (awaits_writable_ ? WL_EVENT_WRITABLE : 0));
}

void Watch::Remove::operator()(wl_event_source* source) const {
    wl_event_source_remove(source);
}

void EventLoop::Destroy::operator()(wl_event_loop* loop) const {
    wl_event_loop_destroy(loop);
}

Result<std::unique_ptr<EventLoop>> EventLoop::create() {
    std::unique_ptr<EventLoop> self(new EventLoop);
    self->loop_.reset(wl_event_loop_create());
    self->wake_ = Fd(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    if (!self->loop_ || !self->wake_) {
        return fail_errno("cannot create the event loop");
    }
    // libwayland creates its shared timerfd with the first timer. Do that now, while fds are available.
    if (wl_event_source* timer = wl_event_loop_add_timer(self->loop_.get(), nullptr, nullptr)) {
        wl_event_source_remove(timer);
    }
    auto on_wake = [loop = self.get()](bool) { loop->run_posted(); };
    self->wake_watch_ = TRY(self->watch(self->wake_.get(), on_wake));
    return self;
}

Result<Watch> EventLoop::watch(int fd, MoveOnlyFunction<void(bool)> callback) {
    const auto dispatch = [](int /*fd*/, std::uint32_t mask, void* data) {
        // The shared_ptr keeps the callback alive if the callback destroys its own watch.
        static_cast<Watch::Callback*>(data)->shared_from_this()->run(
            (mask & (WL_EVENT_HANGUP | WL_EVENT_ERROR)) != 0);
        return 0;
    };
    Watch watch;
    watch.callback_ = std::make_shared<Watch::Callback>(std::move(callback));
    watch.source_.reset(
        wl_event_loop_add_fd(loop_.get(), fd, WL_EVENT_READABLE, dispatch, watch.callback_.get()));
    if (!watch.source_) {
        return fail_errno("cannot watch an fd");
    }
    return watch;
}

Result<Watch> EventLoop::after(Duration time, std::function<void()> callback) {
    const auto dispatch = [](void* data) {
        static_cast<Watch::Callback*>(data)->shared_from_this()->run(false);
        return 0;
    };
    Watch watch;
    watch.callback_ =
        std::make_shared<Watch::Callback>([callback = std::move(callback)](bool) { callback(); });
    watch.source_.reset(wl_event_loop_add_timer(loop_.get(), dispatch, watch.callback_.get()));
    // Zero would stop the timer.
    const auto delay = std::max<std::int64_t>(std::chrono::ceil<std::chrono::milliseconds>(time).count(), 1);
    if (!watch.source_ || wl_event_source_timer_update(watch.source_.get(), static_cast<int>(delay)) != 0) {
        return fail_errno("cannot set a timer");
    }
    return watch;
}

void EventLoop::defer(MoveOnlyFunction<void()> task) {
    deferred_.push_back(std::move(task));
}

void EventLoop::post(MoveOnlyFunction<void()> task) {
    const std::scoped_lock lock(posted_mutex_);
    posted_.push_back(std::move(task));
    ::eventfd_write(wake_.get(), 1);
}

void EventLoop::run() {
    running_ = true;
    while (running_) {
        do {
            run_deferred();
            before_sleep.emit();
        } while (!deferred_.empty());
        wl_event_loop_dispatch(loop_.get(), -1);
    }
}

void EventLoop::run_posted() {
    Tasks tasks;
    {
        const std::scoped_lock lock(posted_mutex_);
        eventfd_t count = 0;
        ::eventfd_read(wake_.get(), &count);
        tasks.swap(posted_);
    }
    for (const auto& task : tasks) {
        task();
    }
}

void EventLoop::run_deferred() {
    // By index, as a task may defer another.
    for (std::size_t i = 0; i < deferred_.size(); ++i) {  // NOLINT(modernize-loop-convert)
        std::exchange(deferred_[i], nullptr)();
    }
    deferred_.clear();
}

}  // namespace surface::compositor
