#pragma once

#include <array>
#include <span>
#include <vector>

#include "compositor/scene/snapshot.h"

/// The geometry and weights of a Backdrop blur, shared by the CPU and GLES renderers.
namespace surface::compositor {

/// The part of one Backdrop that must be computed for a repaint.
struct BlurJob {
    std::size_t element = 0;  ///< The index of the Backdrop's element.
    std::int32_t cell = 1;
    Size grid;      ///< The size of the output, in cells.
    Rect blurred;   ///< The cells that the element samples.
    Rect averaged;  ///< The cells that the Gaussian reads to compute `blurred`.
    Rect pixels;    ///< The output pixels that make up `averaged`.
    /// One half of the Gaussian, from the centre outwards. The whole kernel sums to 1.
    std::array<float, Backdrop::taps + 1> weights{};
};

/// Returns the jobs bottom to top, because a blur may sample the result of a blur beneath it.
std::vector<BlurJob> plan_blurs(std::span<const RenderElement> elements, Rect repaint, Size output);

}  // namespace surface::compositor
