#include "shared/allocator.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "shared/fail.h"
#include "shared/format.h"

namespace surface {

Result<Fd> create_sealed_memfd(const char* name, std::uint64_t bytes) {
    Fd fd(::memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING));
    if (!fd || ::ftruncate(fd.get(), static_cast<off_t>(bytes)) != 0 ||
        ::fcntl(fd.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) != 0) {
        return fail_errno("cannot create a memfd of {} bytes", bytes);
    }
    return fd;
}

Result<BufferRef> MemfdAllocator::allocate(const BufferSpec& spec, std::uint32_t generation) {
    TRY(check_spec(spec));
    // Every row starts on a cache line.
    constexpr std::uint32_t alignment = 64;
    const std::uint32_t row = spec.size.width * info_of(spec.format).bytes_per_pixel;
    const std::uint32_t stride = (row + alignment - 1) / alignment * alignment;
    Fd memory = TRY(create_sealed_memfd("surface-buffer", std::uint64_t{stride} * spec.size.height));
    std::vector<BufferPlane> planes;
    planes.push_back({.fd = std::move(memory), .stride = stride});
    return Buffer::import(spec, std::move(planes), linear_modifier, generation);
}

}  // namespace surface
