#pragma once

#include <memory>

#include "compositor/plan/plane.h"

namespace surface::compositor {

/// What is left for the renderer to draw: the items that have no plane, with a hole for each plane beneath
/// the composition, and with black for each that it cannot read. An empty layout leaves it all items.
std::shared_ptr<const Snapshot> left_to_compose(std::shared_ptr<const Snapshot> snapshot,
                                                const Layout& layout, const FormatSet& readable);

}  // namespace surface::compositor
