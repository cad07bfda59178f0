#pragma once

#include <memory>
#include <optional>
#include <string>

#include "compositor/base/socket_claim.h"
#include "compositor/daemon/watchdog.h"

namespace surface::compositor {

/// The daemon's interface to systemd. If systemd did not start the daemon, the calls do nothing.
class Supervisor {
public:
    /// Takes the fds that systemd has passed in. Call this before any thread starts.
    Supervisor();

    std::optional<SocketClaim> native_socket;
    std::optional<SocketClaim> wayland_socket;
    /// The previous daemon's DRM fd, from systemd's fd store. It keeps the last frame on the screen.
    Fd device;

    /// Whether a restart by systemd is expected, which is assumed if systemd passed in the native socket.
    [[nodiscard]] bool restarts() const { return restarts_; }

    /// The path for the copy of the last good configuration. Empty unless systemd restarts the daemon.
    [[nodiscard]] std::string config_copy_path() const;

    /// Replaces the DRM fd in systemd's fd store, for the next daemon. -1 only removes the stored fd.
    static void keep_device(int fd);
    static void report_ready(const std::string& status);
    static void report_stopping();

    /// Feeds the unit's watchdog while the result exists. The result is null if the unit has no watchdog.
    static Result<std::unique_ptr<Watchdog>> feed_watchdog(EventLoop& loop, Watchdog::Renderers renderers);

private:
    bool restarts_ = false;
};

}  // namespace surface::compositor
