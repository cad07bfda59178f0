#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "compositor/render/cpu/sweep.h"
#include "shared/limits.h"

namespace surface::compositor::cpu {

/// The size of the widest SIMD vector in pixels, which is also one cache line.
inline constexpr std::int32_t widest_vector = 16;

/// One word per column of a strip, plus padding for a vector that starts at the last column.
using WordRow = std::array<std::uint32_t, strip_width + widest_vector>;

/// Premultiplied pixels with 16 bits to a channel, two channels to a word.
struct alignas(64) WideRow {
    WordRow red_blue;
    WordRow green_alpha;
};

/// The cache key for one row of Scratch::filtered.
struct FilteredKey {
    const Paint* paint = nullptr;
    std::int32_t texel_row = 0;
    Columns missing;
};

/// The cache key for one block of Scratch::turned.
struct TurnedKey {
    const Paint* paint = nullptr;
    Span rows;
    Columns missing;
};

/// The kernels' working memory.
struct Scratch {
    static constexpr std::size_t filtered_rows = 16;
    static constexpr std::size_t turned_blocks = 4;
    static constexpr std::int32_t block_rows = 16;

    void start_strip() {
        filtered_keys = {};
        turned_keys = {};
    }

    WideRow blended;  ///< The result so far, beneath the piece that is being drawn.
    WideRow sampled;
    WideRow raw;  ///< The sampled pixels to which effects are applied.
    alignas(64) std::array<float, strip_width + widest_vector> coverage;
    alignas(64) WordRow gathered;
    /// Rows of texels that have been filtered horizontally.
    std::array<WideRow, filtered_rows> filtered;
    /// Transposed blocks of texels, for paints that are rotated by 90 or 270 degrees.
    std::array<std::array<WordRow, block_rows>, turned_blocks> turned;
    /// One decoded row of a NonRgba8Source, and its interpolated chroma.
    alignas(64) std::array<std::uint32_t, limits::buffer_side + 2 * decoding_slack> decoded;
    alignas(64) std::array<std::uint16_t, limits::buffer_side / 2 + decoding_slack> cb;
    alignas(64) std::array<std::uint16_t, limits::buffer_side / 2 + decoding_slack> cr;
    std::array<FilteredKey, filtered_rows> filtered_keys;
    std::array<TurnedKey, turned_blocks> turned_keys;
};

/// One row of a strip. It fits in two registers, because the kernels pass it on for each piece of each row.
struct Row {
    std::int32_t left = 0;  ///< A multiple of `widest_vector`.
    std::int16_t y = 0;
    bool is_read_soon = false;        ///< The pixels should stay in the cache.
    std::uint32_t* target = nullptr;  ///< The pixel at (left, y).
};

static_assert(limits::buffer_side <= INT16_MAX);

struct BlurTile;
struct BlurScratch;

/// The inner loops, as compiled for one instruction set.
struct Kernels {
    std::string_view name;
    void (*draw_row)(std::span<const Piece> pieces, Row row, Scratch& scratch) = nullptr;
    /// Flushes non-temporal stores. Until then, other threads and devices may not see what draw_row() wrote.
    void (*end_rows)() = nullptr;
    /// Decodes `area` of the crop to the same position in `out`, which must have room for the whole crop.
    void (*decode_area)(const NonRgba8Source& non_rgba8, Rect area, std::uint32_t* out, std::ptrdiff_t stride,
                        Scratch& scratch) = nullptr;
    /// Takes row `y` of the tile from BlurScratch::pixels, and writes the cells that this row completes.
    void (*blur_row)(const BlurTile& tile, std::int32_t y, BlurScratch& scratch) = nullptr;
};

/// The kernels that this CPU can run, best first.
std::vector<Kernels> available_kernels();

}  // namespace surface::compositor::cpu
