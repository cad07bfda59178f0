#pragma once

#include <sys/types.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <surface/buffer.h>

namespace surface {

/// The DRM format modifiers that a producer can write. An empty list accepts any modifier.
using ModifierList = std::span<const std::uint64_t>;

inline bool accepts_modifier(ModifierList modifiers, std::uint64_t modifier) {
    return modifiers.empty() || std::ranges::count(modifiers, modifier) > 0;
}

Result<> check_modifier_count(std::size_t count);

class Allocator {
public:
    virtual ~Allocator() = default;

    /// Returns a buffer filled with zeros. Fails with `unsupported` if none of `modifiers` can be used.
    virtual Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation,
                                       ModifierList modifiers = {}) = 0;

    /// Checks that a buffer allocated elsewhere may be used here. Returns the reference to keep.
    virtual Result<BufferRef> adopt(BufferRef buffer) { return buffer; }

    /// Returns the DRM device that reads the buffers, if there is one.
    [[nodiscard]] virtual std::optional<dev_t> device() const { return std::nullopt; }
};

/// Allocates sealed memfds, which work on every machine, but which no device can use directly.
class MemfdAllocator final : public Allocator {
public:
    Result<BufferRef> allocate(const BufferSpec& spec, std::uint32_t generation,
                               ModifierList modifiers = {}) override;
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
