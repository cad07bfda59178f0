#pragma once

#include <surface/buffer.h>

#include "shared/region.h"

namespace surface {

/// The buffers must have the same size and format, and contain `region`. Every chroma sample that the region
/// touches is copied too.
Result<> copy_pixels(const Buffer& from, const Buffer& to, const Region& region);

}  // namespace surface
