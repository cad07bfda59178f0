// Blurring, one row at a time: each cell is averaged, and then filtered horizontally and vertically.
//
// Highway includes this once for each instruction set.
#if defined(SURFACED_BLUR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SURFACED_BLUR_INL_H
#undef SURFACED_BLUR_INL_H
#else
#define SURFACED_BLUR_INL_H
#endif

#include "compositor/render/cpu/blur.h"
#include "compositor/render/cpu/pixels-inl.h"
#include "compositor/render/cpu/write-inl.h"

HWY_BEFORE_NAMESPACE();
namespace surface::compositor::cpu::HWY_NAMESPACE {

/// Adds a row of 8-bit pixels to the sums. A cell has at most 64 rows, so no sum overflows.
HWY_INLINE void add_to_sums(const std::uint32_t* pixels, std::int32_t count, bool is_first, WideRow& sums) {
    for (std::int32_t x = 0; x < count; x += lanes) {
        const Words packed = hn::LoadU(words, pixels + x);
        const Pixels before = is_first ? Pixels{hn::Zero(words), hn::Zero(words)} : load(sums, x);
        store({before.red_blue + (packed & hn::Set(words, 0x00ff00ff)),
               before.green_alpha + high_bytes(packed)},
              sums, x);
    }
}

/// Turns the sums of each cell's columns into 16-bit averages, for two channels.
HWY_INLINE void average_sums(const WordRow& sums, std::int32_t cell, std::int32_t count, std::uint32_t* out) {
    const std::uint32_t factor = (257U << 16U) / (cell * cell);
    // The most common cells have sums that fit in 16 bits, and loads that separate their columns.
    if (cell <= 4) {
        const Words whole = hn::Set(words, factor >> 16U);
        const Words fraction = hn::Set(words, (factor & 0xffffU) * 0x10001U);
        for (std::int32_t i = 0; i < count; i += lanes) {
            Words a;
            Words b;
            Words c = hn::Zero(words);
            Words d = hn::Zero(words);
            switch (cell) {
            case 2: hn::LoadInterleaved2(words, &sums[2 * i], a, b); break;
            case 3: hn::LoadInterleaved3(words, &sums[3 * i], a, b, c); break;
            default: hn::LoadInterleaved4(words, &sums[4 * i], a, b, c, d); break;
            }
            const Words sum = a + b + c + d;
            hn::StoreU(sum * whole + multiply(sum, fraction), words, out + i);
        }
        return;
    }
    for (std::int32_t i = 0, x = 0; i < count; ++i) {
        std::uint32_t both = 0;
        std::uint32_t high = 0;
        for (const std::int32_t end = x + cell; x < end; ++x) {
            both += sums[x];
            high += sums[x] >> 16U;
        }
        out[i] = (both - (high << 16U)) * factor >> 16U | (high * factor & 0xffff0000U);
    }
}

/// Returns whether row `y` completes a row of cells. BlurScratch::averages then holds that row. Pixels and
/// cells past the edge of the output repeat the nearest one.
HWY_INLINE bool average_row(const BlurTile& tile, std::int32_t y, BlurScratch& scratch) {
    const BlurJob& job = tile.job;
    const std::int32_t cell = job.cell;
    const std::int32_t count = job.averaged.width;
    const std::int32_t first = job.taps - (job.blurred.x - job.averaged.x);
    std::uint32_t* const pixels = &scratch.pixels[job.pixels.x - tile.left];
    if (cell == 1) {
        const Widen widen(Texels{});
        for (std::int32_t x = 0; x < count; x += lanes) {
            store(widen(hn::LoadU(words, pixels + x)), scratch.averages, first + x);
        }
    } else {
        std::fill(pixels + job.pixels.width, pixels + count * cell, pixels[job.pixels.width - 1]);
        const std::int32_t end = y + 1 == job.pixels.bottom() ? job.averaged.bottom() * cell : y + 1;
        for (std::int32_t row = y; row < end; ++row) {
            add_to_sums(pixels, count * cell, row % cell == 0, scratch.sums);
        }
        if (end % cell != 0) {
            return false;
        }
        average_sums(scratch.sums.red_blue, cell, count, &scratch.averages.red_blue[first]);
        average_sums(scratch.sums.green_alpha, cell, count, &scratch.averages.green_alpha[first]);
    }
    for (std::uint32_t* const row : {scratch.averages.red_blue.data(), scratch.averages.green_alpha.data()}) {
        std::fill(row, row + first, row[first]);
        std::fill(row + first + count, row + job.blurred.width + 2 * job.taps, row[first + count - 1]);
    }
    return true;
}

/// The Gaussian along one direction.
template <std::int32_t taps>
struct Gaussian {
    std::array<std::uint32_t, Backdrop::taps + 1> weights;

    /// `at(n)` loads the cells at the offset n - taps from the centre.
    template <class At>
    HWY_INLINE Pixels operator()(At at) const {
        const Pixels centre = at(taps);
        Words weight = hn::Set(words, weights[0]);
        Pixels sum{multiply(centre.red_blue, weight), multiply(centre.green_alpha, weight)};
#pragma GCC unroll 5
        for (std::int32_t tap = 1; tap <= taps; ++tap) {
            const Pixels before = at(taps - tap);
            const Pixels after = at(taps + tap);
            weight = hn::Set(words, weights[tap]);
            sum.red_blue += multiply(average(before.red_blue, after.red_blue), weight);
            sum.green_alpha += multiply(average(before.green_alpha, after.green_alpha), weight);
        }
        return sum;
    }
};

/// Filters row `newest` of the cells horizontally, and then writes the rows for which that was the last
/// input.
template <std::int32_t taps>
HWY_NOINLINE void filter_cells(const BlurTile& tile, std::int32_t newest, BlurScratch& scratch) {
    const Gaussian<taps> gaussian{tile.weights};
    const Rect in = tile.job.averaged;
    const Rect out = tile.job.blurred;
    const auto ring = [&](std::int32_t y) {
        return &scratch.ring[std::clamp(y, in.y, in.bottom() - 1) % (2 * taps + 1)];
    };
    WideRow& filtered = *ring(newest);
    for (std::int32_t x = 0; x < out.width; x += lanes) {
        store(gaussian([&](std::int32_t n) HWY_ATTR { return load(scratch.averages, x + n); }), filtered, x);
    }
    const std::int32_t end = newest + 1 == in.bottom() ? out.bottom() : newest - taps + 1;
    for (std::int32_t y = std::max(newest - taps, out.y); y < end; ++y) {
        std::array<const WideRow*, 2 * taps + 1> rows{};
        for (std::int32_t n = 0; n <= 2 * taps; ++n) {
            rows[n] = ring(y - taps + n);
        }
        const auto finish = [gaussian, rows](std::int32_t x, std::int32_t /*count*/) HWY_ATTR {
            return narrow(gaussian([&](std::int32_t n) HWY_ATTR { return load(*rows[n], x); }));
        };
        auto* const target = reinterpret_cast<std::uint32_t*>(tile.cells + y * tile.stride) + out.x;
        write_target(finish, {0, out.width}, {.is_read_soon = true, .target = target});
    }
}

inline void blur_row(const BlurTile& tile, std::int32_t y, BlurScratch& scratch) {
    static constexpr std::array<decltype(&filter_cells<1>), Backdrop::taps> filters{
        filter_cells<1>, filter_cells<2>, filter_cells<3>, filter_cells<4>, filter_cells<5>};
    if (average_row(tile, y, scratch)) {
        filters[tile.job.taps - 1](tile, y / tile.job.cell, scratch);
    }
}

}  // namespace surface::compositor::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
