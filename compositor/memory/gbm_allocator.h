#pragma once

#include <memory>
#include <span>
#include <string>

#include <surface/buffer.h>

namespace surface::compositor {

/// Allocates buffers in layouts that suit the GPU, for clients that never map them.
class GpuAllocator {
public:
    virtual ~GpuAllocator() = default;

    /// The driver chooses among `modifiers`. Given only the implicit modifier, it chooses by the usage.
    virtual Result<BufferRef> allocate(const BufferSpec& spec, std::span<const std::uint64_t> modifiers,
                                       std::uint32_t generation) = 0;
};

Result<std::unique_ptr<GpuAllocator>> open_gbm_allocator(const std::string& drm_node);

}  // namespace surface::compositor
