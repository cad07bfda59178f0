#pragma once

#include <span>
#include <vector>

#include "compositor/display/settings.h"
#include "compositor/scene/viewport.h"

namespace surface::compositor {

/// A display that needs a place in the coordinate space that all displays share.
struct DisplayToPlace {
    const Connector* connector = nullptr;
    Size mode_size;
    DisplayRule rule;
};

/// Returns the viewport of each display. A display without a position takes the first free space to the right
/// of (0, 0). A mirror takes no space, unless its source is missing or is a mirror too.
std::vector<Viewport> arrange(std::span<const DisplayToPlace> displays);

}  // namespace surface::compositor
