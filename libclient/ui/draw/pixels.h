#pragma once

// Pixel operations that the software back end needs and Cairo lacks.

#include <surface/result.h>

#include "libclient/ui/draw/bitmap.h"
#include "libclient/ui/draw/box.h"
#include "shared/region.h"

namespace surface::client {
class HeldFrame;
}

namespace surface::ui::inner {

/// Converts `part` of a frame of any format into `out`, which must have the size of the frame's buffer.
Result<> decode(const client::HeldFrame& frame, const Region& part, Bitmap& out);

/// Fills `out` with bilinear samples of `source`, in perspective. `source` must have a transparent border.
void warp(const Bitmap& source, const Projection& to_source, Bitmap& out);

}  // namespace surface::ui::inner
