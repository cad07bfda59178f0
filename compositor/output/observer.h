#pragma once

#include <surface/fence.h>
#include <surface/layer.h>

#include "shared/pooled.h"

namespace surface::compositor {

/// Hears of one frame's steps, once each and in this order. Any of the functions may be empty.
struct FrameObserver {
    pooled::function<void(Instant latch_time)> committed;
    /// The fence is empty only if the frame is on the screen already.
    pooled::function<void(const Fence& present_fence)> submitted;
    /// Its lateness is that of the display's frame, or else of the one before: see blame().
    pooled::function<void(const Presentation&)> presented;
};

/// An observer for each of `count` displays. `whole` hears of each step when the last of them has taken it.
pooled::vector<FrameObserver> split_observer(FrameObserver whole, std::size_t count);

}  // namespace surface::compositor
