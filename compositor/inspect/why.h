#pragma once

#include "compositor/core/compositor.h"
#include "compositor/inspect/explanation.h"

namespace surface::compositor {

/// For a layer that exists: its picture, and if it is visible also its plane and its lateness.
Explanation explain(const Compositor& compositor, LayerId layer);

/// In why_plane.cpp: from the output's last plan.
void explain_plane(const Scene& scene, const Output& output, Composition renderer, Explanation& explanation);

/// Such as "its fence signalled after the deadline".
std::string_view cause_of(Lateness lateness);

}  // namespace surface::compositor
