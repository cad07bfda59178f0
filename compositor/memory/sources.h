#pragma once

#include <functional>
#include <string>
#include <vector>

#include <surface/buffer.h>

namespace surface::compositor {

/// A source of zero-filled linear dma-bufs that the CPU can write.
struct MemorySource {
    std::string name;
    std::function<Result<BufferRef>(const BufferSpec& spec, std::uint32_t generation)> allocate;
    /// The memory is limited, or slow for the CPU to read. It is only used for buffers that may go on a
    /// plane.
    bool is_scarce = false;
    bool suits_planes = true;  ///< False if a plane would not see what the CPU has written.
};

enum class Rows : std::uint8_t {
    padded,  ///< As common GPUs need them.
    exact,   ///< As some simple displays need them.
};

/// Returns those of udmabuf, the system heap and the CMA heap that can be opened. `dev` is the path of /dev.
std::vector<MemorySource> open_kernel_memory(const std::string& dev, Rows rows = Rows::padded);

/// The DRM device's dumb buffers, which it can always scan out. `drm_fd` must stay open.
MemorySource dumb_memory(int drm_fd, Rows rows = Rows::padded);

}  // namespace surface::compositor
