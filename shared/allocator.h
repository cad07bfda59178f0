#pragma once

#include <cstdint>
#include <vector>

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

/// A linear buffer's planes, one after the other in one piece of memory.
class LinearLayout {
public:
    /// For a spec that has been checked. Every stride is a multiple of `row_alignment`, a power of two.
    LinearLayout(const BufferSpec& spec, std::uint32_t row_alignment);

    [[nodiscard]] std::uint64_t bytes() const { return bytes_; }
    [[nodiscard]] std::uint32_t first_stride() const { return planes_.front().stride; }
    Result<BufferRef> import(const BufferSpec& spec, const Fd& memory, std::uint32_t generation) const;

private:
    struct Plane {
        std::uint32_t offset;
        std::uint32_t stride;
    };

    std::vector<Plane> planes_;
    std::uint64_t bytes_ = 0;
};

/// A memfd of `bytes` zeros that can be written but not resized.
Result<Fd> create_sealed_memfd(const char* name, std::uint64_t bytes);

}  // namespace surface
