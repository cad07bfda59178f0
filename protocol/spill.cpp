#include "protocol/spill.h"

#include <fcntl.h>
#include <unistd.h>

#include "shared/allocator.h"
#include "shared/fail.h"
#include "shared/fd_kind.h"

namespace surface::wire {

Result<Fd> spill(std::span<const std::uint64_t> words) {
    Fd memfd = TRY(create_sealed_memfd("surface-message", words.size_bytes()));
    if (::pwrite(memfd.get(), words.data(), words.size_bytes(), 0) !=
        static_cast<ssize_t>(words.size_bytes())) {
        return fail_errno("cannot write a message of {} bytes", words.size_bytes());
    }
    return memfd;
}

Result<std::vector<std::uint64_t>> read_spilled(const Fd& memfd, std::size_t bytes) {
    if (kind_of(memfd.get()) != FdKind::memfd || (::fcntl(memfd.get(), F_GET_SEALS) & F_SEAL_SHRINK) == 0) {
        return fail(ErrorCode::protocol,
                    "a large message must be in a memfd that is sealed with F_SEAL_SHRINK");
    }
    std::vector<std::uint64_t> words(bytes / sizeof(std::uint64_t));
    if (::pread(memfd.get(), words.data(), bytes, 0) != static_cast<ssize_t>(bytes)) {
        return fail(ErrorCode::protocol, "truncated message: its memfd has fewer than the {} bytes announced",
                    bytes);
    }
    return words;
}

}  // namespace surface::wire
