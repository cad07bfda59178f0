#pragma once

#include <memory>
#include <vector>

#include <surface/buffer.h>

namespace surface {

class MappedBuffer {
public:
    /// A linear buffer in memory that is mapped already, and long enough. Its planes have no fds, so it
    /// cannot be sent anywhere.
    static Result<BufferRef> over(std::shared_ptr<std::uint8_t> memory, bool is_writable,
                                  const BufferSpec& spec, std::vector<BufferPlane> planes);
};

}  // namespace surface
