#pragma once

#include <surface/acquired_frame.h>

#include "shared/move_only_function.h"
#include "shared/queue/waiting_frames.h"

namespace surface::client {

struct FrameAccess {
    using Release = MoveOnlyFunction<void(queue::Slot, Fence)>;

    /// `release` is called once.
    static AcquiredFrame create(queue::Frame frame, Release release);
};

}  // namespace surface::client
