#include "compositor/base/socket_claim.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <filesystem>

#include "shared/fail.h"

namespace surface::compositor {
namespace {

std::string lock_path_of(const std::string& socket_path) {
    return socket_path + ".lock";
}

const char* option_for(bool is_native) {
    return is_native ? "--socket" : "--wayland-socket";
}

Error held_by_another(const Fd& lock, const std::string& socket_path, bool is_native) {
    std::array<char, 16> text{};
    const long pid =
        ::pread(lock.get(), text.data(), text.size() - 1, 0) > 0 ? std::strtol(text.data(), nullptr, 10) : 0;
    return fail(ErrorCode::invalid_state,
                "another {}{} is serving {}; stop it, or choose another path with {}",
                is_native ? "surfaced" : "compositor", pid > 0 ? fmt::format(" (process {})", pid) : "",
                socket_path, option_for(is_native));
}

Result<Fd> take_lock(const std::string& socket_path, bool is_native) {
    const std::string path = lock_path_of(socket_path);
    while (true) {
        Fd lock(::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0644));
        if (!lock) {
            return fail_errno("cannot create {} (choose another place with {})", path, option_for(is_native));
        }
        if (::flock(lock.get(), LOCK_EX | LOCK_NB) != 0) {
            return errno == EWOULDBLOCK ? held_by_another(lock, socket_path, is_native)
                                        : fail_errno("cannot lock {}", path);
        }
        // The previous daemon may have removed the file between open() and the lock.
        if (struct stat status{}; ::fstat(lock.get(), &status) == 0 && status.st_nlink == 0) {
            continue;
        }
        const std::string pid = fmt::format("{}\n", ::getpid());
        if (::ftruncate(lock.get(), 0) != 0 || ::write(lock.get(), pid.data(), pid.size()) < 0) {
            return fail_errno("cannot write {}", path);
        }
        return lock;
    }
}

Result<> remove_stale_socket(const std::string& path) {
    struct stat status{};
    if (::lstat(path.c_str(), &status) != 0) {
        return {};
    }
    if (!S_ISSOCK(status.st_mode)) {
        return fail(ErrorCode::invalid_argument, "{} exists and is not a socket", path);
    }
    if (!wire::is_stale(path)) {
        return fail(ErrorCode::invalid_state, "another program is listening on {}", path);
    }
    if (::unlink(path.c_str()) != 0) {
        return fail_errno("cannot remove the stale socket {}", path);
    }
    return {};
}

}  // namespace

Result<SocketClaim> SocketClaim::take(const std::string& path, wire::Framing framing) {
    const bool is_native = framing == wire::Framing::packets;
    // If mkdir() fails, take_lock() fails too and gives the better message.
    ::mkdir(std::filesystem::path(path).parent_path().c_str(), 0755);
    Fd lock = TRY(take_lock(path, is_native));
    SocketClaim claim(path, std::move(lock));
    TRY(remove_stale_socket(path));
    claim.socket_ = TRY(wire::listen_at(path, framing));
    return claim;
}

SocketClaim SocketClaim::inherit(Fd socket) {
    sockaddr_un address{};
    socklen_t length = sizeof address - 1;
    ::getsockname(socket.get(), reinterpret_cast<sockaddr*>(&address), &length);
    ::fcntl(socket.get(), F_SETFL, O_NONBLOCK);
    SocketClaim claim(address.sun_path, {});
    claim.socket_ = std::move(socket);
    claim.is_inherited_ = true;
    return claim;
}

void SocketClaim::withdraw() {
    if (const Fd lock = std::move(lock_)) {
        if (socket_) {
            ::unlink(path_.c_str());
        }
        ::unlink(lock_path_of(path_).c_str());
    }
}

}  // namespace surface::compositor
