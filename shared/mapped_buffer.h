#pragma once

#include <memory>
#include <vector>

#include <surface/buffer.h>

namespace surface {

class MappedBuffer {
public:
    /// Wraps mapped memory, which must be large enough, as a linear buffer. The planes have no fds, so the
    /// buffer cannot be sent to another process.
    static Result<BufferRef> over(std::shared_ptr<std::uint8_t> memory, bool is_writable,
                                  const BufferSpec& spec, std::vector<BufferPlane> planes);
};

}  // namespace surface
