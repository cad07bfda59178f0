#pragma once

#include "compositor/clients/resource_accounting.h"
#include "protocol/untrusted_fds.h"
#include "shared/fd_kind.h"

namespace surface::compositor::wayland {

/// An untrusted fd from a client. The destructor leaves any close that could block to another thread.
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
    /// Returns the fd if it could be a buffer or a fence, which never block. Otherwise returns an empty Fd.
    [[nodiscard]] Fd take_if_safe() { return kind_of(fd_.get()) == FdKind::other ? Fd() : std::move(fd_); }
    /// Closes the fd on the closer's thread whatever its kind: the last close of a large memfd is slow too.
    void discard() { closer_.close(std::move(fd_)); }

private:
    Fd fd_;
    wire::FdCloser closer_;
    Charge charge_;
};

}  // namespace surface::compositor::wayland
