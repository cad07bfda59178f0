#pragma once

#include <utility>

#include <surface/api.h>
#include <surface/clock.h>
#include <surface/fd.h>
#include <surface/result.h>

namespace surface {

/// Signals once, when some work on a buffer has ended. An empty fence has signalled already.
class SURFACE_API Fence {
public:
    Fence() = default;

    /// Takes a sync_file or an eventfd. An eventfd signals when it is written; it is only ever polled.
    static Result<Fence> import(Fd fd);

    [[nodiscard]] bool signalled() const;
    /// Fails with `timed_out` if the fence has not signalled by then.
    Result<> wait(Duration timeout = forever) const;
    Result<Fence> duplicate() const;

    /// Polls as readable once signalled; -1 for an empty fence.
    [[nodiscard]] int fd() const { return fd_.get(); }
    [[nodiscard]] Fd into_fd() && { return std::move(fd_); }
    explicit operator bool() const { return static_cast<bool>(fd_); }

private:
    explicit Fence(Fd fd) : fd_(std::move(fd)) {}

    Fd fd_;
};

}  // namespace surface
