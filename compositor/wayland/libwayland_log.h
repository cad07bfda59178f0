#pragma once

#include <cstdint>

namespace surface::compositor::wayland {

/// Sends libwayland's messages to the daemon's log. The default handler can block on standard error, and
/// prints clients' strings unescaped.
void redirect_libwayland_log();

/// While a LogSubject exists, libwayland's messages on this thread name the given process. libwayland would
/// name the daemon, which is the peer of all its sockets: see SocketRelay.
class LogSubject {
public:
    explicit LogSubject(std::int32_t pid);
    LogSubject(const LogSubject&) = delete;
    LogSubject& operator=(const LogSubject&) = delete;
    ~LogSubject();
};

}  // namespace surface::compositor::wayland
