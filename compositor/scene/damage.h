#pragma once

#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// Returns the output pixels that may differ between two frames. Damage is found by comparing snapshots, so
/// code that changes the scene does not have to track it.
Region damage_between(const Snapshot& before, const Snapshot& after);

}  // namespace surface::compositor
