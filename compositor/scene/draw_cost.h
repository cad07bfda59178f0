#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// An estimate of a renderer's work. The unit is the work of blending one pixel of an unscaled buffer.
using DrawCost = std::int64_t;

/// Estimates each element's share of the work of repainting `repaint`, from its `visible` region. A blur's
/// share includes drawing the elements beneath it again.
std::vector<DrawCost> draw_costs(std::span<const RenderElement> elements, Rect repaint);

}  // namespace surface::compositor
