#pragma once

#include <string>

#include "protocol/socket.h"

namespace surface::compositor {

/// A listening socket, and the lock on PATH.lock that excludes other daemons. It owns both files.
class SocketClaim {
public:
    /// Replaces a socket that a dead daemon left. Fails if a running daemon has the path.
    static Result<SocketClaim> take(const std::string& path, wire::Framing framing = wire::Framing::packets);
    /// Wraps a socket that a supervisor keeps open across restarts. Its file is never removed.
    static SocketClaim inherit(Fd socket);
    SocketClaim(SocketClaim&&) noexcept = default;
    SocketClaim& operator=(SocketClaim&&) = delete;
    ~SocketClaim() { withdraw(); }

    /// Removes the files now.
    void withdraw();
    [[nodiscard]] bool is_inherited() const { return is_inherited_; }
    [[nodiscard]] int fd() const { return socket_.get(); }
    [[nodiscard]] const std::string& path() const { return path_; }

private:
    SocketClaim(std::string path, Fd lock) : path_(std::move(path)), lock_(std::move(lock)) {}

    std::string path_;
    Fd lock_;
    Fd socket_;
    bool is_inherited_ = false;
};

}  // namespace surface::compositor
