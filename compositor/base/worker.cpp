#include "compositor/base/worker.h"

#include <pthread.h>

#include <system_error>

namespace surface::compositor {
namespace {

void run_oldest(std::deque<MoveOnlyFunction<void()>>& functions) {
    const MoveOnlyFunction<void()> function = std::move(functions.front());
    functions.pop_front();
    function();
}

}  // namespace

Worker::~Worker() {
    if (thread_.joinable()) {
        enqueue([this] { stopping_ = true; });
        thread_.join();
    }
}

void Worker::run(MoveOnlyFunction<void()> work, MoveOnlyFunction<void()> done) {
    if (threading_ == Threading::callers_thread || !start_thread()) {
        work();
        if (done) {
            done();
        }
        return;
    }
    enqueue(std::move(work));
    if (done) {
        done_->push_back(std::move(done));
        enqueue([this] {
            loop_.post([weak = std::weak_ptr(done_)] {
                if (const auto functions = weak.lock()) {
                    run_oldest(*functions);
                }
            });
        });
    }
}

bool Worker::start_thread() {
    try {
        if (!thread_.joinable()) {
            thread_ = std::thread([this] { run_jobs(); });
        }
        return true;
    } catch (const std::system_error&) {
        return false;
    }
}

void Worker::enqueue(MoveOnlyFunction<void()> work) {
    const std::scoped_lock lock(mutex_);
    waiting_.push_back(std::move(work));
    wake_.notify_one();
}

void Worker::run_jobs() {
    ::pthread_setname_np(::pthread_self(), thread_name_);
    for (Functions jobs; !stopping_; run_oldest(jobs)) {
        if (jobs.empty()) {
            std::unique_lock lock(mutex_);
            wake_.wait(lock, [this] { return !waiting_.empty(); });
            jobs.swap(waiting_);
        }
    }
}

}  // namespace surface::compositor
