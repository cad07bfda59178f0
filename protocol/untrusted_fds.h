#pragma once

// Even close(2) can block for as long as a peer likes: on a TCP socket set to linger, or a file of its own
// FUSE server. Such fds are closed on a thread of their own.

#include <memory>
#include <vector>

#include <surface/fd.h>

namespace surface::wire {

/// From now on a close(2) that lingers on one of those threads is interrupted, so that the thread ends soon.
/// This takes over SIGURG, so it is for the daemon to call, and never for a library.
void interrupt_lingering_closes();

/// Closes fds one after the other on a thread that runs while any are left. The daemon has one for each
/// user, so a close that never returns holds up only that user's fds.
class FdCloser {
public:
    FdCloser();

    void close(Fd fd);
    /// How many are still open, or being closed.
    [[nodiscard]] std::size_t pending() const;
    /// Fails if many fds are pending, and reading so many bytes from the socket would bring more.
    Result<> check_before_reading(int socket, std::size_t bytes) const;

private:
    struct Queue;
    std::shared_ptr<Queue> queue_;
};

/// Returns the fds if each could be a buffer or a fence. Otherwise `closer`, or a new one, gets them all.
Result<std::vector<Fd>> screen_fds(std::vector<Fd> fds, FdCloser* closer);

/// Closes a connection, whose unread packets may hold any kind of fd.
void close_socket(Fd socket);

/// A socket on its way to another process. Whoever has its other end can fill it with any kind of fd.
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
