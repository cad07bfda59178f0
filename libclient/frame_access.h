#pragma once

#include <surface/acquired_frame.h>

#include "shared/pooled.h"
#include "shared/queue/waiting_frames.h"

namespace surface::client {

struct FrameAccess {
    using Release = pooled::function<void(queue::Slot, Fence)>;

    /// `release` is called once.
    static AcquiredFrame create(queue::Frame frame, Release release);
};

}  // namespace surface::client
