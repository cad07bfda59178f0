#pragma once

#include <cstdint>

namespace surface::compositor::wayland {

/// Takes over libwayland's log. By itself libwayland would wait for standard error, and print what clients
/// sent as it is.
void redirect_libwayland_log();

/// While this lives, libwayland's lines on this thread name that process. libwayland itself would name the
/// daemon, which is the peer of all its sockets: see SocketRelay.
class LogSubject {
public:
    explicit LogSubject(std::int32_t pid);
    LogSubject(const LogSubject&) = delete;
    LogSubject& operator=(const LogSubject&) = delete;
    ~LogSubject();
};

}  // namespace surface::compositor::wayland
