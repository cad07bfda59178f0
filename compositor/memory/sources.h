#pragma once

#include <functional>
#include <string>
#include <vector>

#include <surface/buffer.h>

namespace surface::compositor {

/// A way to get linear dma-bufs, full of zeros, that the CPU can write.
struct MemorySource {
    std::string name;
    std::function<Result<BufferRef>(const BufferSpec& spec, std::uint32_t generation)> allocate;
    /// There is little of it, or the CPU reads it slowly: it is only for what may go on a plane.
    bool is_scarce = false;
};

/// Of udmabuf, the system heap and the contiguous heap, those that can be opened under `dev`, which is /dev.
std::vector<MemorySource> open_kernel_memory(const std::string& dev);

/// The DRM device's dumb buffers, which it can always scan out. `drm_fd` must stay open.
MemorySource dumb_memory(int drm_fd);

}  // namespace surface::compositor
