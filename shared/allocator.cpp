#include "shared/allocator.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "shared/fail.h"
#include "shared/format.h"
#include "shared/limits.h"
#include "shared/round_up.h"

namespace surface {

Result<> check_modifier_count(std::size_t count) {
    if (count > limits::request_modifiers) {
        return fail(ErrorCode::limit, "the buffer request lists {} modifiers; the limit is {}", count,
                    limits::request_modifiers);
    }
    return {};
}

Result<Fd> create_sealed_memfd(const char* name, std::uint64_t bytes) {
    Fd fd(::memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING));
    if (!fd || ::ftruncate(fd.get(), static_cast<off_t>(bytes)) != 0 ||
        ::fcntl(fd.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) != 0) {
        return fail_errno("cannot create a memfd of {} bytes", bytes);
    }
    return fd;
}

LinearLayout::LinearLayout(const BufferSpec& spec, std::uint32_t row_alignment) {
    const auto formats = info_of(spec.format).planes;
    // Some devices derive all strides from the first stride, so every plane uses the same padded width.
    const std::int32_t step =
        static_cast<std::int32_t>(row_alignment) / formats.back().block_bytes * formats.back().block.width;
    const std::int32_t width = round_up(spec.size.width, step);
    for (const PlaneFormat& format : formats) {
        const auto stride = static_cast<std::uint32_t>(format.row_bytes(width));
        planes_.push_back({static_cast<std::uint32_t>(bytes_), stride});
        bytes_ += std::uint64_t{stride} * format.rows(spec.size.height);
    }
}

Result<BufferRef> LinearLayout::import(const BufferSpec& spec, const Fd& memory,
                                       std::uint32_t generation) const {
    std::vector<BufferPlane> planes;
    for (const auto& [offset, stride] : planes_) {
        Fd fd = TRY(Fd::duplicate(memory.get()));
        planes.push_back({std::move(fd), offset, stride});
    }
    return Buffer::import(spec, std::move(planes), linear_modifier, generation);
}

Result<BufferRef> MemfdAllocator::allocate(const BufferSpec& spec, std::uint32_t generation,
                                           ModifierList modifiers) {
    TRY(check_spec(spec));
    if (!accepts_modifier(modifiers, linear_modifier)) {
        return fail(
            ErrorCode::unsupported,
            "no modifier in the request suits this {} buffer and its consumer; the linear one always works",
            info_of(spec.format).name);
    }
    constexpr std::uint32_t cache_line = 64;
    const LinearLayout layout(spec, cache_line);
    return layout.import(spec, TRY(create_sealed_memfd("surface-buffer", layout.bytes())), generation);
}

}  // namespace surface
