#pragma once

#include <utility>

#include <surface/api.h>
#include <surface/clock.h>
#include <surface/fd.h>
#include <surface/result.h>

namespace surface {

/// A fence signals once, when some work on a buffer has finished. An empty fence counts as signalled.
class SURFACE_API Fence {
public:
    Fence() = default;

    /// Accepts a sync_file or an eventfd. An eventfd signals when it is written; the library only polls it.
    static Result<Fence> import(Fd fd);

    [[nodiscard]] bool signalled() const;
    /// Fails with `timed_out` if the fence does not signal within `timeout`.
    Result<> wait(Duration timeout = forever) const;
    Result<Fence> duplicate() const;

    /// The fd polls as readable once the fence has signalled. An empty fence returns -1.
    [[nodiscard]] int fd() const { return fd_.get(); }
    [[nodiscard]] Fd into_fd() && { return std::move(fd_); }
    explicit operator bool() const { return static_cast<bool>(fd_); }

private:
    explicit Fence(Fd fd) : fd_(std::move(fd)) {}

    Fd fd_;
};

}  // namespace surface
