#pragma once

#include <string_view>
#include <vector>

#include "compositor/scene/snapshot.h"

namespace surface::bench {

inline constexpr Size screen{1920, 1080};

struct Workload {
    std::string_view name;
    compositor::Snapshot snapshot;
    double goal = 0;  ///< The target speedup over pixman, or 0 for no target.
};

/// All elements are textures, and the first is opaque and fills the screen. The buffers are filled with
/// noise, except for the chroma of NV12.
std::vector<Workload> workloads();

/// Scenes with every kind of element, among them the kinds that are hardest to draw. The first scene is the
/// plain blend: one translucent layer over an opaque one, both as large as the screen.
std::vector<Workload> cost_workloads();

}  // namespace surface::bench
