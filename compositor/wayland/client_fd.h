#pragma once

#include "compositor/clients/resource_accounting.h"
#include "protocol/untrusted_fds.h"
#include "shared/fd_kind.h"

namespace surface::compositor::wayland {

/// An fd that a client has sent, which can be of any kind. Dropping it never blocks.
class ClientFd {
public:
    ClientFd(Fd fd, wire::FdCloser closer, Charge charge = {})
        : fd_(std::move(fd)), closer_(std::move(closer)), charge_(std::move(charge)) {}
    ClientFd(ClientFd&&) noexcept = default;
    ClientFd& operator=(ClientFd&&) = delete;
    ~ClientFd() {
        if (fd_ && kind_of(fd_.get()) == FdKind::other) {
            closer_.close(std::move(fd_));
        }
    }

    [[nodiscard]] int get() const { return fd_.get(); }
    /// The fd if it could be a buffer or a fence, which are quick to use and to close. Otherwise an empty
    /// one.
    [[nodiscard]] Fd take_if_safe() { return kind_of(fd_.get()) == FdKind::other ? Fd() : std::move(fd_); }
    /// Closes it on the closer's thread whatever its kind, as the last close of a large memfd is slow too.
    void discard() { closer_.close(std::move(fd_)); }

private:
    Fd fd_;
    wire::FdCloser closer_;
    Charge charge_;
};

}  // namespace surface::compositor::wayland
