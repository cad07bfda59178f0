#pragma once

// What the software back end needs and Cairo lacks.

#include <surface/result.h>

#include "libclient/ui/draw/bitmap.h"
#include "libclient/ui/draw/box.h"
#include "shared/region.h"

namespace surface::client {
class HeldFrame;
}

namespace surface::ui::inner {

/// Converts that part of a frame of any format into a bitmap of its buffer's size.
Result<> decode(const client::HeldFrame& frame, const Region& part, Bitmap& out);

/// Fills `out` with bilinear samples of a bitmap whose edge is transparent.
void warp(const Bitmap& source, const Projection& to_source, Bitmap& out);

}  // namespace surface::ui::inner
