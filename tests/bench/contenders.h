#pragma once

#include <functional>

#include "compositor/scene/snapshot.h"

/// What the renderer is measured against. All set-up is done ahead, so a Frame does only the drawing. The
/// snapshot and the target must outlive it.
namespace surface::bench {

using Frame = std::function<void()>;

/// One composite for each item, clipped to its shape: SRC if it is opaque, else OVER. An NV12 item,
/// which must fill the screen unscaled, is converted by libyuv straight into the target.
Frame pixman_frame(const compositor::Snapshot& snapshot, const Buffer& target);

/// Reads every item's buffer once and writes the target once, and computes next to nothing.
Frame memory_floor_frame(const compositor::Snapshot& snapshot, const Buffer& target);

}  // namespace surface::bench
