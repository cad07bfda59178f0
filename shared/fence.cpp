#include <surface/fence.h>

#include "shared/fail.h"
#include "shared/fd_kind.h"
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

}  // namespace surface
