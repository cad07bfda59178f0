#pragma once

#include <cstdint>
#include <string_view>

#include <surface/buffer.h>

namespace surface {

class Allocator {
public:
    virtual ~Allocator() = default;

    /// A buffer full of zeros.
    virtual Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation) = 0;

    /// Decides whether a buffer made elsewhere may be used where this allocator's are. The result is the
    /// reference to keep.
    virtual Result<BufferRef> adopt(BufferRef buffer) { return buffer; }
};

/// Sealed memfds: they work on every machine, and no device can use them directly.
class MemfdAllocator final : public Allocator {
public:
    Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation) override;
};

/// A memfd of `bytes` zeros that can be written but not resized.
Result<Fd> create_sealed_memfd(const char* name, std::uint64_t bytes);

}  // namespace surface
