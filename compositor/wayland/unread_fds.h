#pragma once

#include <vector>

#include <surface/fd.h>

#include "compositor/clients/resource_accounting.h"

namespace surface::compositor::wayland {

/// Whether the peer has read all that was sent, or has closed its end.
bool is_drained(int socket);

/// The kernel charges sent fds to the daemon's user until the client reads them, even after a disconnect.
/// This class keeps those fds charged to the client's user for as long.
class UnreadFds {
public:
    /// Keeps the charges of an ended connection until sweep() finds its socket drained.
    void keep(Fd socket, std::vector<Charge> charges);
    void sweep();

private:
    std::vector<std::pair<Fd, std::vector<Charge>>> ended_;
};

}  // namespace surface::compositor::wayland
