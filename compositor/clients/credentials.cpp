#include "compositor/clients/credentials.h"

#include <sys/socket.h>

#include "shared/fail.h"

namespace surface::compositor {

Result<Credentials> credentials_of(int socket) {
    ucred peer{};
    socklen_t length = sizeof peer;
    if (::getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &length) != 0) {
        return fail_errno("cannot tell who is connecting");
    }
    // The first call only finds the length of the list.
    length = 0;
    ::getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, nullptr, &length);
    std::vector<std::uint32_t> groups(length / sizeof(gid_t));
    if (!groups.empty() && ::getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, groups.data(), &length) != 0) {
        return fail_errno("cannot tell the groups of process {}", peer.pid);
    }
    groups.push_back(peer.gid);
    return Credentials{peer.pid, peer.uid, std::move(groups)};
}

}  // namespace surface::compositor
