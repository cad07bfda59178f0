#pragma once

#include <cstdint>
#include <vector>

#include <surface/fd.h>

namespace surface::wire {

/// One encoded message.
struct Packet {
    std::vector<std::uint64_t> words;
    std::vector<Fd> fds;
    bool has_socket = false;  ///< Whether the first fd is a socket, which must be closed as a PassedSocket.
};

}  // namespace surface::wire
