#pragma once

#include <optional>
#include <string>

#include "compositor/base/event_loop.h"
#include "compositor/base/socket_claim.h"

namespace surface::compositor {

class RenderThread;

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

    /// Pings systemd's watchdog while the Watch exists and both the event loop and the render thread respond.
    /// Each check calls `on_renderer` with whether the render thread is stuck.
    static Result<Watch> feed_watchdog(EventLoop& loop, RenderThread& renderer,
                                       std::function<void(bool is_stuck)> on_renderer);

private:
    bool restarts_ = false;
};

}  // namespace surface::compositor
