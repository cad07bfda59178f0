#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "compositor/render/cpu/kernels.h"
#include "compositor/render/element.h"

namespace surface::compositor::cpu {

/// A range of the columns of a BlurJob, whose pixels fit in one strip. The rows beneath the blur are drawn
/// one at a time and blurred while they are in the cache, so they are never stored as a picture.
struct BlurTile {
    BlurJob job;
    std::int32_t left = 0;  ///< Of the strip.
    /// The centre's weight, and then the weight of each pair of taps, in both halves of a word.
    std::array<std::uint32_t, Backdrop::taps + 1> weights{};
    std::uint8_t* cells = nullptr;  ///< The result, which has the size of the job's grid.
    std::ptrdiff_t stride = 0;
};

struct BlurScratch {
    static constexpr std::int32_t ring_rows = 2 * Backdrop::taps + 1;

    alignas(64) WordRow pixels;  ///< One row of the strip.
    WideRow sums;                ///< Of each column of pixels, over the current row of cells.
    WideRow averages;            ///< One row of cells. The first blurred cell has the index `taps`.
    /// The most recent rows of cells that have been blurred horizontally.
    std::array<WideRow, ring_rows> ring;
};

/// `cells` maps an 8888 buffer with the size of the job's grid.
std::vector<BlurTile> tiles_of(const BlurJob& job, const Mapping& cells);

}  // namespace surface::compositor::cpu
