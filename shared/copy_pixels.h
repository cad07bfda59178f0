#pragma once

#include <surface/buffer.h>

#include "shared/region.h"

namespace surface {

/// Between two buffers of one size and format. `region` lies within them. Chroma samples that it touches
/// are copied too.
Result<> copy_pixels(const Buffer& from, const Buffer& to, const Region& region);

}  // namespace surface
