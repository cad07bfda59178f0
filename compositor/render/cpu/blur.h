#pragma once

#include "compositor/render/element.h"

namespace surface::compositor::cpu {

/// Blurs `job.pixels` of `picture` into `job.blurred` of `cells`. Both buffers have the same 8888 format.
Result<> blur(const BlurJob& job, const Buffer& picture, const Buffer& cells);

}  // namespace surface::compositor::cpu
