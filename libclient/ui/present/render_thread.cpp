#include "libclient/ui/present/render_thread.h"

#include <pthread.h>
#include <sys/eventfd.h>

#include "shared/fail.h"
#include "shared/take.h"
#include "shared/wait.h"

namespace surface::ui::inner {

Result<std::shared_ptr<RenderThread>> RenderThread::obtain() {
    static std::mutex mutex;
    static std::weak_ptr<RenderThread> running;
    const std::scoped_lock lock(mutex);
    std::shared_ptr<RenderThread> thread = running.lock();
    if (!thread) {
        // In semaphore mode, the eventfd counts the pending calls.
        Fd wake(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK | EFD_SEMAPHORE));
        if (!wake) {
            return fail_errno("cannot start the render thread");
        }
        running = thread = std::make_shared<RenderThread>(std::move(wake));
    }
    return thread;
}

RenderThread::RenderThread(Fd wake) : wake_(std::move(wake)), thread_([this] { run(); }) {}

RenderThread::~RenderThread() {
    call([this] { is_stopping_ = true; });
    thread_.join();
}

void RenderThread::call(const std::function<void()>& task) {
    Call call{task};
    std::unique_lock lock(mutex_);
    calls_.push_back(&call);
    ::eventfd_write(wake_.get(), 1);
    done_.wait(lock, [&call] { return call.is_done; });
}

void RenderThread::run() {
    ::pthread_setname_np(::pthread_self(), "surface-render");
    while (!is_stopping_) {
        sleep();
        if (eventfd_t one = 0; ::eventfd_read(wake_.get(), &one) == 0) {
            std::unique_lock lock(mutex_);
            Call& call = **take_front(calls_);
            lock.unlock();
            call.task();
            lock.lock();
            call.is_done = true;
            lock.unlock();
            done_.notify_all();
        }
        for (Job* job : jobs_) {
            job->work();
        }
    }
}

void RenderThread::sleep() {
    std::vector<pollfd> fds{{wake_.get(), POLLIN}};
    Instant deadline = never;
    for (const Job* job : jobs_) {
        fds.push_back({job->fd(), POLLIN});
        deadline = std::min(deadline, job->wake_time());
    }
    poll_until(fds, deadline);
}

}  // namespace surface::ui::inner
