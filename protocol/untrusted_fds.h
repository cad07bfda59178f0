#pragma once

// Even close(2) can block for as long as a peer likes: on a TCP socket set to linger, or a file of its own
// FUSE server. Such fds are closed on a thread of their own.

#include <surface/fd.h>

#include "shared/pooled.h"

namespace surface::wire {

/// The fds, if each could be a buffer or a fence.
Result<pooled::vector<Fd>> screen_fds(pooled::vector<Fd> fds);
/// Likewise; empty if it could not.
Fd screen_fd(Fd fd);

/// Closes a connection, whose unread packets may hold any kind of fd.
void close_socket(Fd socket);

/// A socket on its way to another process. Whoever has its other end can fill it with any kind of fd.
class PassedSocket {
public:
    explicit PassedSocket(Fd socket) : socket_(std::move(socket)) {}
    PassedSocket(PassedSocket&&) noexcept = default;
    PassedSocket& operator=(PassedSocket&& other) noexcept {
        std::swap(socket_, other.socket_);
        return *this;
    }
    ~PassedSocket();

    [[nodiscard]] Fd take() { return std::move(socket_); }

private:
    Fd socket_;
};

}  // namespace surface::wire
