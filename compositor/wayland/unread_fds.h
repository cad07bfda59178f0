#pragma once

#include <vector>

#include <surface/fd.h>

#include "compositor/clients/resource_accounting.h"

namespace surface::compositor::wayland {

/// Whether the peer has read all that was sent, or has closed its end.
bool is_drained(int socket);

/// The kernel charges the fds that a client has not read to the daemon's user, even after the connection has
/// ended. So they count as the client's user's until then.
class UnreadFds {
public:
    /// For a connection that has ended.
    void keep(Fd socket, std::vector<Charge> charges);
    void sweep();

private:
    std::vector<std::pair<Fd, std::vector<Charge>>> ended_;
};

}  // namespace surface::compositor::wayland
