#pragma once

#include "compositor/core/compositor.h"
#include "compositor/inspect/explanation.h"

namespace surface::compositor {

/// Explains a layer's visibility and, if it is visible, its plane and late frames. The layer must exist.
Explanation explain(const Compositor& compositor, LayerId layer);

/// Adds why the layer is on a plane or is composited, according to the output's last plan.
void explain_plane(const Scene& scene, const Output& output, Composition renderer, Explanation& explanation);

/// Such as "the fence signalled after the deadline".
std::string_view cause_of(Lateness lateness);

}  // namespace surface::compositor
