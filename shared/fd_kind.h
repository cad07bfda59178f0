#pragma once

#include <cstdint>
#include <string_view>

namespace surface {

enum class FdKind : std::uint8_t { memfd, dma_buf, sync_file, event_fd, other };

/// Classifies `fd` without calling into a file system or driver that a client could stall. Files on tmpfs
/// count as memfds.
FdKind kind_of(int fd);

/// Returns a phrase for messages, such as "a memfd".
std::string_view describe(FdKind kind);

}  // namespace surface
