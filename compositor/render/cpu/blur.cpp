#include "compositor/render/cpu/blur.h"

#include <algorithm>

#include "shared/fail.h"

namespace surface::compositor::cpu {
namespace {

/// The four channels of one pixel, in one SIMD register.
using Cell [[gnu::vector_size(16)]] = float;
using Whole [[gnu::vector_size(16)]] = std::int32_t;
using Bytes [[gnu::vector_size(4)]] = std::uint8_t;

/// Sums the pixels of each cell in one row of cells. Two channels share each 32-bit accumulator. A cell is at
/// most 64 pixels wide, so neither channel overflows into the other.
void average_row(std::span<Cell> out, const BlurJob& job, std::int32_t row, const Mapping& picture,
                 Size size) {
    std::ranges::fill(out, Cell{});
    for (std::int32_t y = row * job.cell; y < (row + 1) * job.cell; ++y) {
        const auto* pixels = reinterpret_cast<const std::uint32_t*>(
            picture.pixels() + std::ptrdiff_t{std::min(y, size.height - 1)} * picture.stride());
        for (std::int32_t x = job.averaged.x * job.cell; Cell & cell : out) {
            std::uint32_t even = 0;
            std::uint32_t odd = 0;
            for (const std::int32_t end = x + job.cell; x < end; ++x) {
                const std::uint32_t pixel = pixels[std::min(x, size.width - 1)];
                even += pixel & 0x00ff00ffU;
                odd += pixel >> 8U & 0x00ff00ffU;
            }
            const auto level = [](std::uint32_t sum) { return static_cast<std::int32_t>(sum & 0xffffU); };
            cell += __builtin_convertvector((Whole{level(even), level(odd), level(even >> 16U), 0}), Cell);
        }
    }
}

/// `at(n)` returns the cell at offset n from the centre.
template <class At>
Cell convolve(const BlurJob& job, At at) {
    Cell sum = at(0) * job.weights[0];
    for (std::int32_t tap = 1; tap <= Backdrop::taps; ++tap) {
        sum += (at(-tap) + at(tap)) * job.weights[tap];
    }
    return sum;
}

}  // namespace

Result<> blur(const BlurJob& job, const Buffer& picture, const Buffer& cells) {
    const Mapping from = TRY(picture.map(Access::read));
    const Mapping to = TRY(cells.map(Access::read_write));
    const Rect in = job.averaged;
    const Rect out = job.blurred;
    const float to_average = 1.0F / static_cast<float>(job.cell * job.cell);

    // A ring buffer of the most recent rows that have been blurred horizontally.
    constexpr std::int32_t ring_rows = 2 * Backdrop::taps + 1;
    std::vector<Cell> memory(static_cast<std::size_t>(in.width) * (ring_rows + 1));
    const std::span<Cell> averages = std::span(memory).first(in.width);
    const auto ring = [&](std::int32_t y) {
        return &memory[static_cast<std::size_t>(1 + y % ring_rows) * in.width];
    };

    std::int32_t next = in.y;
    for (std::int32_t y = out.y; y < out.bottom(); ++y) {
        for (; next < std::min(y + Backdrop::taps + 1, in.bottom()); ++next) {
            average_row(averages, job, next, from, picture.size());
            Cell* const row = ring(next);
            for (std::int32_t i = 0; i < out.width; ++i) {
                row[i] = convolve(job, [&](std::int32_t tap) {
                    return averages[std::clamp(out.x - in.x + i + tap, 0, in.width - 1)];
                });
            }
        }
        std::array<const Cell*, ring_rows> rows{};
        for (std::int32_t tap = -Backdrop::taps; tap <= Backdrop::taps; ++tap) {
            rows[tap + Backdrop::taps] = ring(std::clamp(y + tap, in.y, in.bottom() - 1));
        }
        auto* const target = reinterpret_cast<Bytes*>(to.pixels() + std::ptrdiff_t{y} * to.stride()) + out.x;
        for (std::int32_t i = 0; i < out.width; ++i) {
            const Cell sum = convolve(job, [&](std::int32_t tap) { return rows[tap + Backdrop::taps][i]; });
            target[i] = __builtin_convertvector(
                __builtin_convertvector(sum * to_average + Cell{0.5F, 0.5F, 0.5F, 255}, Whole), Bytes);
        }
    }
    return {};
}

}  // namespace surface::compositor::cpu
