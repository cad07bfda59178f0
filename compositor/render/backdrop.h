#pragma once

#include <array>
#include <span>
#include <vector>

#include "compositor/scene/snapshot.h"

/// What both renderers need to blur what lies beneath an item.
namespace surface::compositor {

/// The part of one Backdrop that a draw needs.
struct BlurJob {
    std::size_t item = 0;  ///< Its index.
    std::int32_t cell = 1;
    Size grid;      ///< All cells of the output.
    Rect blurred;   ///< The cells that are sampled.
    Rect averaged;  ///< The cells that those are made from.
    Rect pixels;    ///< The output's pixels in those.
    /// From the middle outwards. With both sides they sum to 1.
    std::array<float, Backdrop::taps + 1> weights{};
};

/// Bottom to top, as each may need the results of those before it.
std::vector<BlurJob> plan_blurs(std::span<const RenderElement> items, Rect repaint, Size output);

}  // namespace surface::compositor
