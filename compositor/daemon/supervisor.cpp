#include "compositor/daemon/supervisor.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include <cstdlib>

#include "compositor/base/log.h"

namespace surface::compositor {

Supervisor::Supervisor() {
    const int count = ::sd_listen_fds(1);
    for (int number = SD_LISTEN_FDS_START; number < SD_LISTEN_FDS_START + count; ++number) {
        Fd fd(number);
        const bool is_native = ::sd_is_socket(number, AF_UNIX, SOCK_SEQPACKET, 1) > 0;
        if (is_native || ::sd_is_socket(number, AF_UNIX, SOCK_STREAM, 1) > 0) {
            (is_native ? native_socket : wayland_socket).emplace(SocketClaim::inherit(std::move(fd)));
        } else if (::sd_is_special(number, nullptr) > 0) {
            device = std::move(fd);
        } else {
            log("ignoring an inherited fd that is neither a listening Unix socket nor a device");
        }
    }
    restarts_ = native_socket.has_value();
}

std::string Supervisor::config_copy_path() const {
    if (!native_socket) {
        return "";
    }
    // A unit without a state directory still has the copy until the next boot.
    const char* state = std::getenv("STATE_DIRECTORY");
    return state != nullptr ? std::string(state) + "/last-good.toml" : native_socket->path() + ".toml";
}

void Supervisor::keep_device(int fd) {
    ::sd_notify(0, "FDSTOREREMOVE=1\nFDNAME=drm");
    if (fd >= 0) {
        ::sd_pid_notify_with_fds(0, 0, "FDSTORE=1\nFDNAME=drm", &fd, 1);
    }
}

void Supervisor::report_ready(const std::string& status) {
    ::sd_notify(0, ("READY=1\nSTATUS=" + status.substr(0, status.find('\n'))).c_str());
}

void Supervisor::report_stopping() {
    ::sd_notify(0, "STOPPING=1");
}

Result<std::unique_ptr<Watchdog>> Supervisor::feed_watchdog(EventLoop& loop, Watchdog::Renderers renderers) {
    std::uint64_t microseconds = 0;
    if (::sd_watchdog_enabled(0, &microseconds) <= 0) {
        return nullptr;
    }
    return Watchdog::start(loop, std::chrono::microseconds(microseconds), std::move(renderers));
}

}  // namespace surface::compositor
