#pragma once

#include <memory>

#include "compositor/plan/plane.h"

namespace surface::compositor {

/// Returns what the renderer must draw: the elements that have no plane, and a hole for each underlay plane.
/// Unreadable elements become black. With an empty layout, the renderer draws all elements.
std::shared_ptr<const Snapshot> composition_snapshot(std::shared_ptr<const Snapshot> snapshot,
                                                     const Layout& layout, const FormatSet& readable);

}  // namespace surface::compositor
