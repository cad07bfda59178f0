#pragma once

#include <string>
#include <vector>

#include <surface/fd.h>

namespace surface::wire {

/// Returns the paths at which clients look for the daemon, in order. By default, the daemon listens at the
/// first path.
std::vector<std::string> default_socket_paths();

Result<Fd> connect_to(const std::string& path);

/// Creates a connected pair of blocking SOCK_SEQPACKET sockets.
Result<std::pair<Fd, Fd>> create_socket_pair();

/// Returns the path of the file in which the daemon keeps its restart state. The daemon deletes the file only
/// on a clean shutdown, and only if it did not inherit its socket.
inline std::string restart_state_path(const std::string& socket_path) {
    return socket_path + ".state";
}

/// Returns whether `path` is a socket file on which no process listens.
bool is_stale(const std::string& path);

enum class Framing : std::uint8_t { packets, stream };

/// Creates a non-blocking listening socket. The path must not exist yet. Any process that can reach the
/// directory can connect, and the client's credentials then decide its permissions.
Result<Fd> listen_at(const std::string& path, Framing framing = Framing::packets);

}  // namespace surface::wire
