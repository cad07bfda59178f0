#pragma once

#include "compositor/render/backdrop.h"

namespace surface::compositor::cpu {

/// Sets the job's blurred cells in `cells` from its pixels in `picture`. Both have one 8888 format.
Result<> blur(const BlurJob& job, const Buffer& picture, const Buffer& cells);

}  // namespace surface::compositor::cpu
