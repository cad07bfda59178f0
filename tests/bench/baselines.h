#pragma once

#include <array>
#include <functional>

#include "compositor/scene/snapshot.h"

/// The baselines that the renderer is compared with. All setup is done in advance, so a Frame only draws. The
/// snapshot and the target must outlive the Frame.
namespace surface::bench {

using Frame = std::function<void()>;

/// Does one pixman composite per element, clipped to its shape: SRC if the element is opaque, else OVER.
/// libyuv converts an NV12 element directly into the target. That element must fill the screen unscaled.
Frame pixman_frame(const compositor::Snapshot& snapshot, const Buffer& target);

/// Two measures of the memory bandwidth limit. Both read each element's buffer once and write the target
/// once, in different orders. Which order is faster depends on the scene and the processor.
std::array<Frame, 2> memory_floor_frames(const compositor::Snapshot& snapshot, const Buffer& target);

}  // namespace surface::bench
