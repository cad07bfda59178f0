#pragma once

#include <cstdint>
#include <string>

#include "tests/neighbours/load.h"
#include "tests/neighbours/scene_plan.h"

namespace surface::neighbours {

struct HeavyScene {
    ScenePlan plan;
    std::string description;  ///< One line.
};

/// Generates a scene that is costly in some way, and within the protocol's limits on layers, depth and
/// mirrors. The scene depends only on the seed, the display's size and the scale.
HeavyScene heavy_scene(std::uint64_t seed, const Site& site);

/// Plays heavy_scene(). The name is "random" and the seed.
LoadRecipe random_load(std::uint64_t seed);

}  // namespace surface::neighbours
