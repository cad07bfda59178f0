#pragma once

#include <cstdint>
#include <string_view>

namespace surface {

enum class FdKind : std::uint8_t { memfd, dma_buf, sync_file, event_fd, other };

/// What `fd` is, found without calling into a file system or driver that a client could make slow.
/// Files on tmpfs count as memfds.
FdKind kind_of(int fd);

/// "a memfd", for messages.
std::string_view describe(FdKind kind);

}  // namespace surface
