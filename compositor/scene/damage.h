#pragma once

#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// The output pixels that may differ between two frames. It is found by comparing them, so no code that
/// changes the scene has to remember to mark anything.
Region damage_between(const Snapshot& before, const Snapshot& after);

}  // namespace surface::compositor
