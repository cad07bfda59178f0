#pragma once

#include <cstdint>
#include <memory>

#include "tests/neighbours/load.h"
#include "tests/neighbours/scene_plan.h"

namespace surface::neighbours {

std::unique_ptr<Load> play(const Site& site, ScenePlan plan);

// Each of the loads below also moves one layer.

enum class Flood : std::uint8_t { transactions, frames, layers, connections };
std::unique_ptr<Load> flood(const Site& site, Flood what);

// These capture the display at four times its width and height, which makes 8K of 1080p.
std::unique_ptr<Load> capture_in_a_loop(const Site& site);
std::unique_ptr<Load> read_virtual_displays(const Site& site, int count);

}  // namespace surface::neighbours
