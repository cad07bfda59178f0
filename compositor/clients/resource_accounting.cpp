#include "compositor/clients/resource_accounting.h"

#include <pthread.h>
#include <sys/stat.h>

#include <algorithm>
#include <system_error>

#include "compositor/clients/quota.h"
#include "shared/fail.h"
#include "shared/move_only_function.h"
#include "shared/take.h"

namespace surface::compositor {
namespace {

/// Measures the buffer's files, which can be far larger than its pixels need.
std::uint64_t bytes_of(const Buffer& buffer) {
    std::uint64_t bytes = 0;
    for (const BufferPlane& plane : buffer.planes()) {
        struct stat status{};
        bytes += ::fstat(plane.fd.get(), &status) == 0 ? status.st_size : 0;
    }
    return bytes;
}

struct UserLimit {
    std::uint64_t max = 0;
    std::string_view what;
    std::string_view key{};  ///< Empty if the limit is fixed.
};

UserLimit limit_on(ResourceAccounting::Resource resource, const ClientLimits& limits) {
    using enum ResourceAccounting::Resource;
    switch (resource) {
    case layers: return {limits.user_layers, "layers", "user_layers"};
    case buffer_bytes: return {limits.user_buffer_bytes, "MiB of buffers", "user_buffer_mib"};
    case state_bytes:
        return {limits.user_state_bytes, "MiB of waiting changes and Wayland objects", "user_state_mib"};
    case transactions: return {limits.user_transactions, "waiting transactions", "user_transactions"};
    case inspections: break;
    }
    // Each inspection uses a thread.
    return {16, "inspections at a time"};
}

}  // namespace

ResourceAccounting::~ResourceAccounting() {
    if (thread_.joinable()) {
        {
            const std::scoped_lock lock(mutex_);
            stopping_ = true;
        }
        wake_.notify_one();
        thread_.join();
    }
}

Result<Charge> ResourceAccounting::take_fds(std::uint32_t uid, std::uint64_t count,
                                            const ClientLimits& limits) {
    if (fds_of(uid) + count > limits.user_fds) {
        return fail(ErrorCode::limit,
                    "user {} would pass its limit of {} of the daemon's file descriptors ({})", uid,
                    limits.user_fds, limits.source_of("user_fds"));
    }
    return take_fds(uid, count);
}

Result<Charge> ResourceAccounting::take_fds(std::uint32_t uid, std::uint64_t count) {
    const std::uint64_t held = fds_of(uid);
    if (held + 2 * count > free_fds_) {
        return fail(ErrorCode::limit,
                    "user {} has its share of the daemon's file descriptors, which is {}: free some buffers "
                    "or sessions, or raise the daemon's limit on open files",
                    uid, held);
    }
    free_fds_ -= count;
    fds_of_users_[uid] += count;
    return Charge([self = shared_from_this(), uid, count] {
        self->free_fds_ += count;
        self->fds_of_users_[uid] -= count;
        if (self->fds_of_users_[uid] == 0) {
            self->fds_of_users_.erase(uid);
        }
    });
}

Result<Charge> ResourceAccounting::take(std::uint32_t uid, Resource resource, std::uint64_t count,
                                        const ClientLimits& limits) {
    std::uint64_t& held = held_[{uid, resource}];
    if (const auto [max, what, key] = limit_on(resource, limits); held + count > max) {
        const bool is_in_bytes = resource == Resource::buffer_bytes || resource == Resource::state_bytes;
        return fail(ErrorCode::limit, "user {} would pass its limit of {} {}{}", uid,
                    is_in_bytes ? max >> 20U : max, what,
                    key.empty() ? "" : fmt::format(" ({})", limits.source_of(key)));
    }
    held += count;
    return Charge([self = shared_from_this(), &held, count] { held -= count; });
}

std::uint64_t ResourceAccounting::held_by(std::uint32_t uid, Resource resource) const {
    const auto entry = held_.find({uid, resource});
    return entry == held_.end() ? 0 : entry->second;
}

std::uint64_t ResourceAccounting::fds_of(std::uint32_t uid) const {
    const auto entry = fds_of_users_.find(uid);
    const auto closer = closers_.find(uid);
    return (entry == fds_of_users_.end() ? 0 : entry->second) +
           (closer == closers_.end() ? 0 : closer->second.pending());
}

void ResourceAccounting::dispose(BufferRef buffer) {
    if (buffer->is_dma_buf()) {
        dma_buf_disposed.emit();
    }
    const std::uint64_t bytes = bytes_of(*buffer);
    dispose(bytes, [buffer = std::move(buffer)]() mutable { buffer.reset(); });
}

void ResourceAccounting::dispose(std::uint64_t bytes, MoveOnlyFunction<void()> release) {
    // Memory that waits to be freed is charged to nobody, so the queue must be bounded.
    constexpr std::size_t max_waiting = 64;
    constexpr std::uint64_t min_bytes = 1U << 20U;
    if (bytes < min_bytes) {
        return;
    }
    if (!thread_.joinable()) {
        try {
            thread_ = std::thread([this] { free_buffers(); });
        } catch (const std::system_error&) {
            return;
        }
    }
    const std::scoped_lock lock(mutex_);
    if (disposed_.size() < max_waiting) {
        disposed_.push_back(std::move(release));
        wake_.notify_one();
    }
}

void ResourceAccounting::free_buffers() {
    ::pthread_setname_np(::pthread_self(), "free");
    std::unique_lock lock(mutex_);
    while (!stopping_) {
        if (const auto release = take_front(disposed_)) {
            lock.unlock();
            (*release)();
            lock.lock();
        } else {
            wake_.wait(lock);
        }
    }
}

}  // namespace surface::compositor
