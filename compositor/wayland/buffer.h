#pragma once

#include <memory>

#include <surface/buffer.h>

#include "compositor/scene/buffer_lock.h"
#include "compositor/wayland/guarded_memory.h"
#include "compositor/wayland/object.h"
#include "compositor/wayland/pool_file.h"
#include "shared/move_only_function.h"

namespace surface::compositor::wayland {

/// The contents of a wl_buffer. They stay valid after the client destroys the wl_buffer.
struct BufferContents {
    BufferRef buffer{};  ///< Null for a single-pixel buffer.
    Color color{};
    Transform transform = Transform::normal;  ///< Undoes a dma-buf's Y_INVERT flag.
    std::shared_ptr<const GuardedMemory> pool{};
    std::size_t last_byte = 0;  ///< The offset of the buffer's last byte in the pool.
    /// Set if the client's pool is an ordinary file. `pool` is then the daemon's copy of the buffer.
    std::shared_ptr<const FileRange> file{};
    Size plain_size{1, 1};  ///< The size, if there is only a colour.

    [[nodiscard]] Size size() const { return buffer ? buffer->size() : plain_size; }
};

/// A wl_buffer of any kind.
class ClientBuffer final : public Object {
public:
    ClientBuffer(const NewId& place, BufferContents contents);

    [[nodiscard]] const BufferContents& contents() const { return contents_; }
    /// Disconnects the client and returns false if it has truncated the file behind the shm pool.
    [[nodiscard]] bool check_memory() const;
    /// Locks the buffer for one commit. `on_end` runs when this lock is dropped, and wl_buffer.release is
    /// sent when the last lock is dropped.
    std::shared_ptr<BufferLock> use(MoveOnlyFunction<void()> on_end);
    /// As use(), for a client that can wait for a fence. The lock may end while a device still reads the
    /// buffer.
    std::shared_ptr<BufferLock> use_with_release_fence(MoveOnlyFunction<void(const Fence&)> on_end);

private:
    std::shared_ptr<BufferLock> lock(MoveOnlyFunction<void(const Fence&)> on_end, BufferLock::Fences fences);

    BufferContents contents_;
    int uses_ = 0;
};

}  // namespace surface::compositor::wayland
