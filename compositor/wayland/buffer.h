#pragma once

#include <memory>

#include <surface/buffer.h>

#include "compositor/scene/buffer_lock.h"
#include "compositor/wayland/guarded_memory.h"
#include "compositor/wayland/object.h"
#include "shared/move_only_function.h"

namespace surface::compositor::wayland {

/// What a wl_buffer shows. It stays good when that is destroyed.
struct BufferContents {
    BufferRef buffer{};  ///< Null for a single pixel.
    Color color{};
    Transform transform = Transform::normal;  ///< Makes it upright.
    std::shared_ptr<const GuardedMemory> pool{};
    std::size_t last_byte = 0;  ///< In the pool.

    [[nodiscard]] Size size() const { return buffer ? buffer->size() : Size{1, 1}; }
};

/// A wl_buffer of any kind.
class ClientBuffer final : public Object {
public:
    ClientBuffer(const NewId& place, BufferContents picture);

    [[nodiscard]] const BufferContents& picture() const { return picture_; }
    /// Ends the client if it has taken the memory away.
    [[nodiscard]] bool check_memory() const;
    /// For one commit. When that use ends, `on_end` runs; the buffer is released when all have.
    std::shared_ptr<BufferLock> use(MoveOnlyFunction<void()> on_end);

private:
    BufferContents picture_;
    int uses_ = 0;
};

}  // namespace surface::compositor::wayland
