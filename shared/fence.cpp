#include <linux/sync_file.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <array>
#include <bit>

#include <surface/fence.h>

#include "shared/fail.h"
#include "shared/fd_kind.h"
#include "shared/sync_file.h"
#include "shared/wait.h"

namespace surface {

Result<Fence> Fence::import(Fd fd) {
    const FdKind kind = kind_of(fd.get());
    if (kind != FdKind::sync_file && kind != FdKind::event_fd) {
        return fail(ErrorCode::invalid_argument, "a fence must be a sync_file or an eventfd, but this is {}",
                    fd ? describe(kind) : "no fd at all");
    }
    return Fence(std::move(fd));
}

bool Fence::signalled() const {
    return !fd_ || poll_until(fd_.get(), POLLIN, Instant{});
}

Result<> Fence::wait(Duration timeout) const {
    if (fd_ && !poll_until(fd_.get(), POLLIN, deadline_after(timeout))) {
        return fail(ErrorCode::timed_out, "the fence did not signal within {} ms",
                    std::chrono::duration_cast<std::chrono::milliseconds>(timeout).count());
    }
    return {};
}

Result<Fence> Fence::duplicate() const {
    if (!fd_) {
        return Fence();
    }
    return Fence(TRY(Fd::duplicate(fd_.get())));
}

Result<Fence> merge_fences(const Fence& first, const Fence& second) {
    if (second.signalled()) {
        return first.duplicate();
    }
    if (first.signalled()) {
        return second.duplicate();
    }
    sync_merge_data merge{.name = "surfaced", .fd2 = second.fd()};
    if (::ioctl(first.fd(), SYNC_IOC_MERGE, &merge) != 0) {
        return fail_errno("cannot merge two fences");
    }
    return Fence::import(Fd(merge.fence));
}

std::optional<Instant> signal_time(const Fence& fence) {
    std::array<sync_fence_info, 8> parts{};
    sync_file_info info{.num_fences = parts.size(),
                        .sync_fence_info = std::bit_cast<std::uintptr_t>(parts.data())};
    if (!fence || ::ioctl(fence.fd(), SYNC_IOC_FILE_INFO, &info) != 0 || info.status != 1) {
        return std::nullopt;
    }
    return Instant(Duration(std::ranges::max(parts, {}, &sync_fence_info::timestamp_ns).timestamp_ns));
}

}  // namespace surface
