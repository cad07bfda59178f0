#include "compositor/render/cpu/blur.h"

#include <algorithm>
#include <cmath>

namespace surface::compositor::cpu {
namespace {

/// The weights sum to 65535, so flat colours stay flat and no sum overflows.
std::array<std::uint32_t, Backdrop::taps + 1> fixed_point_weights(const BlurJob& job) {
    std::array<std::uint32_t, Backdrop::taps + 1> weights{0xffff'ffff};
    for (std::int32_t tap = 1; tap <= job.taps; ++tap) {
        weights[tap] = static_cast<std::uint32_t>(std::lround(2 * job.weights[tap] * 65536)) * 0x10001U;
        weights[0] -= weights[tap];
    }
    return weights;
}

}  // namespace

std::vector<BlurTile> tiles_of(const BlurJob& job, const Mapping& cells) {
    const std::int32_t max_width = (strip_width - widest_vector) / job.cell - 2 * job.taps;
    const Rect all = job.blurred;
    std::vector<BlurTile> tiles;
    for (std::int32_t x = all.x; x < all.right(); x += max_width) {
        BlurJob part = job;
        part.cover(intersect(all, {x, all.y, max_width, all.height}), job.pixels);
        tiles.push_back({.job = part,
                         .left = part.pixels.x / widest_vector * widest_vector,
                         .weights = fixed_point_weights(job),
                         .cells = cells.pixels(),
                         .stride = cells.stride()});
    }
    return tiles;
}

}  // namespace surface::compositor::cpu
