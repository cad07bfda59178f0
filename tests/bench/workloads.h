#pragma once

#include <string_view>
#include <vector>

#include "compositor/scene/snapshot.h"

namespace surface::bench {

inline constexpr Size screen{1920, 1080};

struct Workload {
    std::string_view name;
    compositor::Snapshot snapshot;  ///< All elements are textures. The first is opaque and fills the screen.
    double goal = 0;                ///< The target speedup over pixman, or 0 for no target.
};

/// The workloads' buffers are filled with noise, except for the chroma of NV12.
std::vector<Workload> workloads();

}  // namespace surface::bench
