#pragma once

// A peer can send an fd whose close(2) blocks for as long as the peer likes, such as a TCP socket with
// SO_LINGER or a file on the peer's own FUSE server. Such fds are therefore closed on a separate thread.

#include <memory>
#include <vector>

#include <surface/fd.h>

namespace surface::wire {

/// Makes FdCloser's threads interrupt a lingering close(2), so that they finish soon. This installs a handler
/// for SIGURG, so only the daemon may call it, never a library.
void interrupt_lingering_closes();

/// Closes fds in order, on a thread that runs while any fds are pending. The daemon has one FdCloser for each
/// user, so a close that never returns delays only that user's fds.
class FdCloser {
public:
    FdCloser();

    void close(Fd fd);
    /// Returns how many fds are waiting to be closed or are being closed.
    [[nodiscard]] std::size_t pending() const;
    /// Fails if too many fds are pending and reading `bytes` bytes from the socket would receive more fds.
    Result<> check_before_reading(int socket, std::size_t bytes) const;

private:
    struct Queue;
    std::shared_ptr<Queue> queue_;
};

/// Returns the fds if each could be a buffer or a fence. Otherwise fails and passes all of them to `closer`,
/// or to a new FdCloser if `closer` is null.
Result<std::vector<Fd>> screen_fds(std::vector<Fd> fds, FdCloser* closer);

/// Closes a connection without blocking, even if its unread packets hold fds that are slow to close.
void close_socket(Fd socket);

/// Owns a socket that is being passed to another process. The holder of the other end can queue any kind of
/// fd on the socket, so the destructor closes the socket through an FdCloser.
class PassedSocket {
public:
    PassedSocket() = default;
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
