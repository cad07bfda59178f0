#pragma once

#include <vector>

#include <surface/fence.h>
#include <surface/layer.h>

#include "shared/move_only_function.h"

namespace surface::compositor {

/// Hears of one frame's steps, once each and in this order. Any of the functions may be empty.
struct FrameObserver {
    MoveOnlyFunction<void(Instant latch_time)> committed;
    /// The fence is empty only if the frame is on the screen already.
    MoveOnlyFunction<void(const Fence& present_fence)> submitted;
    /// Its lateness is that of the display's frame, or else of the one before: see blame().
    MoveOnlyFunction<void(const Presentation&)> presented;
};

/// An observer for each of `count` displays. `whole` hears of each step when the last of them has taken it.
std::vector<FrameObserver> split_observer(FrameObserver whole, std::size_t count);

}  // namespace surface::compositor
