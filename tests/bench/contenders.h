#pragma once

#include <array>
#include <functional>

#include "compositor/scene/snapshot.h"

/// What the renderer is measured against. All set-up is done ahead, so a Frame does only the drawing. The
/// snapshot and the target must outlive it.
namespace surface::bench {

using Frame = std::function<void()>;

/// One composite for each item, clipped to its shape: SRC if it is opaque, else OVER. An NV12 item,
/// which must fill the screen unscaled, is converted by libyuv straight into the target.
Frame pixman_frame(const compositor::Snapshot& snapshot, const Buffer& target);

/// Each reads every item's buffer once and writes the target once, and computes next to nothing. Which order
/// is faster depends on the scene and the processor.
std::array<Frame, 2> memory_floor_frames(const compositor::Snapshot& snapshot, const Buffer& target);

}  // namespace surface::bench
