#pragma once

#include <string>
#include <vector>

#include <surface/fd.h>

namespace surface::wire {

/// Where clients look for the daemon, in order. The daemon listens at the first.
std::vector<std::string> default_socket_paths();

Result<Fd> connect_to(const std::string& path);

/// Two connected ends that carry packets, and block.
Result<std::pair<Fd, Fd>> create_socket_pair();

/// The file in which a daemon keeps what its successor must know. It goes only with an orderly end.
inline std::string restart_state_path(const std::string& socket_path) {
    return socket_path + ".state";
}

/// Whether nobody listens on the socket file at `path`.
bool is_stale(const std::string& path);

enum class Framing : std::uint8_t { packets, stream };

/// A listening socket that does not block. Nothing may exist at the path. Whoever can reach its directory can
/// connect; what a client may then do follows from its credentials.
Result<Fd> listen_at(const std::string& path, Framing framing = Framing::packets);

}  // namespace surface::wire
