#pragma once

#include <surface/fence.h>

#include "shared/move_only_function.h"

namespace surface::compositor {

/// Keeps a buffer from its producer. Whatever reads the buffer shares this, and the last to let go, which
/// must be on the scene's thread, gives the buffer back.
class BufferLock {
public:
    /// Whether the producer can be given the buffer early, with a fence to wait for.
    enum class Fences : std::uint8_t { passed_on, unknown_to_producer };

    BufferLock(MoveOnlyFunction<void(Fence release_fence)> release, Fences fences)
        : release_(std::move(release)), fences_(fences) {}
    BufferLock(const BufferLock&) = delete;
    BufferLock& operator=(const BufferLock&) = delete;
    ~BufferLock();

    /// A device reads the buffer until `fence`, which is not empty, signals. False if the producer cannot be
    /// told so: keep the hold until then.
    [[nodiscard]] bool release_after(const Fence& fence);

private:
    MoveOnlyFunction<void(Fence)> release_;
    Fences fences_;
    Fence fence_;
};

}  // namespace surface::compositor
