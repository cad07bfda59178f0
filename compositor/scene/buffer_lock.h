#pragma once

#include <surface/fence.h>

#include "shared/move_only_function.h"

namespace surface::compositor {

/// Keeps a buffer from being released to its producer, like wlr_buffer_lock(). Every reader shares ownership
/// of the lock. The last owner releases the buffer, and must do so on the scene's thread.
class BufferLock {
public:
    /// Whether the producer can wait for a release fence, and so can get the buffer back early.
    enum class Fences : std::uint8_t { passed_on, unknown_to_producer };

    BufferLock(MoveOnlyFunction<void(Fence release_fence)> release, Fences fences)
        : release_(std::move(release)), fences_(fences) {}
    BufferLock(const BufferLock&) = delete;
    BufferLock& operator=(const BufferLock&) = delete;
    ~BufferLock();

    /// Adds `fence`, which must not be empty, to the release fence. Returns false if the producer cannot be
    /// given the fence. The caller must then keep the lock until the fence signals.
    [[nodiscard]] bool release_after(const Fence& fence);

private:
    MoveOnlyFunction<void(Fence)> release_;
    Fences fences_;
    Fence fence_;
};

}  // namespace surface::compositor
