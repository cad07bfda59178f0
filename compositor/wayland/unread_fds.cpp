#include "compositor/wayland/unread_fds.h"

#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "protocol/untrusted_fds.h"

namespace surface::compositor::wayland {

bool is_drained(int socket) {
    int unread = 0;
    return ::ioctl(socket, SIOCOUTQ, &unread) != 0 || unread == 0;
}

void UnreadFds::keep(Fd socket, std::vector<Charge> charges) {
    ::shutdown(socket.get(), SHUT_RDWR);
    ended_.emplace_back(std::move(socket), std::move(charges));
}

void UnreadFds::sweep() {
    for (auto& [socket, charges] : ended_) {
        if (is_drained(socket.get())) {
            wire::close_socket(std::move(socket));
        }
    }
    std::erase_if(ended_, [](const auto& entry) { return !entry.first; });
}

}  // namespace surface::compositor::wayland
