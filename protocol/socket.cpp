#include "protocol/socket.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <cstdlib>

#include "shared/fail.h"

namespace surface::wire {
namespace {

std::string environment(const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : "";
}

Result<sockaddr_un> address_of(const std::string& path) {
    sockaddr_un address{.sun_family = AF_UNIX};
    if (path.empty() || path.size() >= sizeof address.sun_path) {
        return fail(ErrorCode::invalid_argument, "the socket path \"{}\" has {} bytes; it must have 1 to {}",
                    path, path.size(), sizeof address.sun_path - 1);
    }
    path.copy(address.sun_path, path.size());
    return address;
}

}  // namespace

std::vector<std::string> default_socket_paths() {
    if (const std::string chosen = environment("SURFACED_SOCKET"); !chosen.empty()) {
        return {chosen};
    }
    std::vector<std::string> paths;
    if (const std::string directory = environment("XDG_RUNTIME_DIR"); !directory.empty()) {
        paths.push_back(directory + "/surfaced.sock");
    }
    paths.emplace_back("/run/surfaced/surfaced.sock");
    return paths;
}

Result<Fd> connect_to(const std::string& path) {
    const sockaddr_un address = TRY(address_of(path));
    Fd fd(::socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0));
    while (!fd || ::connect(fd.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
        if (errno != EINTR) {
            const ErrorCode code = errno == EACCES ? ErrorCode::permission_denied : ErrorCode::disconnected;
            return Error{code, fail_errno("{}", path).message};
        }
    }
    return fd;
}

Result<std::pair<Fd, Fd>> create_socket_pair() {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        return fail_errno("cannot make a pair of sockets");
    }
    return std::pair{Fd(ends[0]), Fd(ends[1])};
}

bool is_stale(const std::string& path) {
    const auto address = address_of(path);
    const Fd fd(::socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    return address &&
           ::connect(fd.get(), reinterpret_cast<const sockaddr*>(&*address), sizeof *address) != 0 &&
           errno == ECONNREFUSED;
}

Result<Fd> listen_at(const std::string& path, Framing framing) {
    const sockaddr_un address = TRY(address_of(path));
    const int type = framing == Framing::packets ? SOCK_SEQPACKET : SOCK_STREAM;
    Fd fd(::socket(AF_UNIX, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    if (!fd || ::bind(fd.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
        ::chmod(path.c_str(), 0666) != 0 || ::listen(fd.get(), SOMAXCONN) != 0) {
        return fail_errno("cannot listen on {}", path);
    }
    return fd;
}

}  // namespace surface::wire
