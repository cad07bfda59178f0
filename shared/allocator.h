#pragma once

#include <cstdint>
#include <vector>

#include <surface/buffer.h>

namespace surface {

class Allocator {
public:
    virtual ~Allocator() = default;

    /// Returns a buffer filled with zeros.
    virtual Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation) = 0;

    /// Checks that a buffer allocated elsewhere may be used here. Returns the reference to keep.
    virtual Result<BufferRef> adopt(BufferRef buffer) { return buffer; }
};

/// Allocates sealed memfds, which work on every machine, but which no device can use directly.
class MemfdAllocator final : public Allocator {
public:
    Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation) override;
};

/// Lays out a linear buffer's planes consecutively in one allocation.
class LinearLayout {
public:
    /// `spec` must have passed check_spec(). Every stride is a multiple of `row_alignment`, a power of two.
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

/// Creates a zero-filled memfd that can be written but not resized.
Result<Fd> create_sealed_memfd(const char* name, std::uint64_t bytes);

}  // namespace surface
