#pragma once

#include <cstdint>

#include <surface/fd.h>

#include "shared/pooled.h"

namespace surface::wire {

/// One encoded message.
struct Packet {
    pooled::vector<std::uint64_t> words;
    pooled::vector<Fd> fds;
    bool has_socket = false;  ///< See PassedSocket.
};

}  // namespace surface::wire
