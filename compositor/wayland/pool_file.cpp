#include "compositor/wayland/pool_file.h"

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <deque>
#include <mutex>
#include <system_error>
#include <thread>

#include "compositor/wayland/context.h"
#include "shared/fail.h"

namespace surface::compositor::wayland {

struct FileCopier::Job {
    std::shared_ptr<const FileRange> range;
    bool is_write = false;
    Fd done;
    std::atomic<bool> is_complete = false;

    void run() {
        const int file = range->file->get();
        std::size_t copied = 0;
        while (copied < range->copy->size()) {
            std::uint8_t* const memory = range->copy->data() + copied;
            const std::size_t left = range->copy->size() - copied;
            const auto offset = static_cast<off_t>(range->offset + copied);
            const ssize_t bytes =
                is_write ? ::pwrite(file, memory, left, offset) : ::pread(file, memory, left, offset);
            if (bytes <= 0) {
                break;
            }
            copied += bytes;
        }
        is_complete = copied == range->copy->size();
        ::eventfd_write(done.get(), 1);
    }
};

struct FileCopier::Queue {
    std::mutex mutex;
    std::deque<std::weak_ptr<Job>> jobs;
    bool has_thread = false;

    void drain() {
        std::unique_lock lock(mutex);
        while (!jobs.empty()) {
            const std::weak_ptr<Job> next = std::move(jobs.front());
            jobs.pop_front();
            lock.unlock();
            if (const auto job = next.lock()) {
                job->run();
            }
            lock.lock();
        }
        has_thread = false;
    }
};

Result<std::shared_ptr<void>> CopyingThreads::admit(std::uint32_t uid) {
    const std::shared_ptr<int>& token = tokens_.try_emplace(uid, std::make_shared<int>()).first->second;
    if (token.use_count() > max::copying_threads) {
        return fail(ErrorCode::limit,
                    "{} clients of user {} wait for pools in slow files, which is the limit",
                    max::copying_threads, uid);
    }
    return std::shared_ptr<void>(token);
}

FileCopier::FileCopier(CopyingThreads& threads, std::uint32_t uid)
    : threads_(threads), uid_(uid), queue_(std::make_shared<Queue>()) {}

Result<FileTransfer> FileCopier::start(std::shared_ptr<const FileRange> range, bool is_write) {
    Fd event(::eventfd(0, EFD_CLOEXEC));
    if (!event) {
        return fail_errno("cannot create an eventfd");
    }
    Fence done = TRY(Fence::import(std::move(event)));
    const auto job = std::make_shared<Job>(std::move(range), is_write, TRY(done.duplicate()).into_fd());

    const std::scoped_lock lock(queue_->mutex);
    if (!queue_->has_thread) {
        std::shared_ptr<void> token = TRY(threads_.admit(uid_));
        try {
            std::thread([queue = queue_, token = std::move(token)] { queue->drain(); }).detach();
        } catch (const std::system_error& error) {
            return fail(ErrorCode::system, "cannot start a thread for a pool's file: {}", error.what());
        }
        queue_->has_thread = true;
    }
    std::erase_if(queue_->jobs, [](const std::weak_ptr<Job>& waiting) { return waiting.expired(); });
    queue_->jobs.push_back(job);
    return FileTransfer{std::move(done), {job, &job->is_complete}};
}

bool is_regular_file(int fd) {
    struct statx status{};
    return ::statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, STATX_TYPE, &status) == 0 &&
           S_ISREG(status.stx_mode);
}

}  // namespace surface::compositor::wayland
