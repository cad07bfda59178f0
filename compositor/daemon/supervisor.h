#pragma once

#include <optional>
#include <string>

#include "compositor/base/event_loop.h"
#include "compositor/base/socket_claim.h"

namespace surface::compositor {

class RenderThread;

/// systemd, if that has started the daemon. Otherwise this has nothing, and its calls do nothing.
class Supervisor {
public:
    /// Takes what has been handed down. Call it before any thread starts.
    Supervisor();

    std::optional<SocketClaim> native_socket;
    std::optional<SocketClaim> wayland_socket;
    /// The display device as the daemon before had it open, and with it the last picture.
    Fd device;

    /// Whether it starts the daemon again when that ends.
    [[nodiscard]] bool restarts() const { return restarts_; }

    /// Where the daemon keeps the last good configuration. Empty unless it restarts the daemon.
    [[nodiscard]] std::string config_copy_path() const;

    /// Has it keep the device open for the next daemon, instead of any other. -1 keeps none.
    static void keep_device(int fd);
    static void report_ready(const std::string& status);
    static void report_stopping();

    /// Feeds the watchdog for as long as both the loop and the render thread come round, and the result
    /// lives. `on_renderer` hears each time whether the render thread is stuck.
    static Result<Watch> feed_watchdog(EventLoop& loop, RenderThread& renderer,
                                       std::function<void(bool is_stuck)> on_renderer);

private:
    bool restarts_ = false;
};

}  // namespace surface::compositor
