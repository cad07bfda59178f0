#pragma once

#include <string_view>
#include <vector>

#include "compositor/scene/snapshot.h"

namespace surface::bench {

inline constexpr Size screen{1920, 1080};

struct Workload {
    std::string_view name;
    compositor::Snapshot snapshot;  ///< All items are textures; the first is opaque and fills the screen.
    double goal = 0;                ///< How many times pixman's speed is promised; 0 for no promise.
};

/// Their buffers hold noise.
std::vector<Workload> workloads();

}  // namespace surface::bench
