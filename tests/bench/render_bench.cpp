// Times the CPU renderer beside pixman and beside bare memory traffic, on one thread. Then compares its times
// with the estimates of draw_costs().

#include <fmt/format.h>
#include <pixman.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <ctime>
#include <limits>
#include <numeric>

#include "compositor/render/cpu/cpu_renderer.h"
#include "compositor/scene/draw_cost.h"
#include "tests/bench/baselines.h"
#include "tests/bench/noise.h"
#include "tests/bench/workloads.h"

namespace surface::bench {
namespace {

using namespace compositor;

constexpr int rounds = 101;

struct Timing {
    double median = 0;  ///< In milliseconds.
    double spread = 0;  ///< Half the distance between the quartiles.

    [[nodiscard]] std::string text() const { return fmt::format("{:.2f} ± {:.2f}", median, spread); }
};

/// The Frame functions take turns, so other load on the machine slows them about equally.
std::array<Timing, 4> time_interleaved(const std::array<Frame, 4>& frames) {
    std::array<std::array<double, rounds>, 4> samples{};
    for (int round = 0; round < rounds; ++round) {
        for (std::size_t i = 0; i < frames.size(); ++i) {
            const auto start = std::chrono::steady_clock::now();
            frames[i]();
            samples[i][round] =
                std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
        }
    }
    std::array<Timing, 4> timings;
    std::ranges::transform(samples, timings.begin(), [](auto& times) {
        std::ranges::sort(times);
        return Timing{times[rounds / 2], (times[rounds * 3 / 4] - times[rounds / 4]) / 2};
    });
    return timings;
}

std::vector<std::uint8_t> colors_drawn_by(const Frame& frame, const Buffer& target) {
    const Mapping mapping = target.map(Access::read_write).value();
    std::fill_n(mapping.pixels(), mapping.stride() * screen.height, 0);
    frame();
    std::vector<std::uint8_t> colors;
    for (std::int32_t y = 0; y < screen.height; ++y) {
        for (std::int32_t x = 0; x < screen.width; ++x) {
            std::copy_n(mapping.pixels() + y * mapping.stride() + 4 * x, 3, std::back_inserter(colors));
        }
    }
    return colors;
}

struct Difference {
    int largest = 0;
    double mean = 0;

    /// pixman has 7 bits of filter weight and a matrix in 16.16 fixed point, which on noise shows as a few
    /// levels. Sampling a tenth of a texel off, or leaving a layer out, shows as far more.
    [[nodiscard]] bool is_rounding() const { return largest <= 12 && mean < 1.5; }
};

Difference difference(std::span<const std::uint8_t> a, std::span<const std::uint8_t> b) {
    Difference result;
    for (std::size_t i = 0; i < a.size(); ++i) {
        const int distance = std::abs(a[i] - b[i]);
        result.largest = std::max(result.largest, distance);
        result.mean += distance;
    }
    result.mean /= static_cast<double>(a.size());
    return result;
}

/// False if the pictures differ.
bool measure(const Workload& workload, Renderer& renderer, const BufferRef& buffer) {
    const Buffer& target = *buffer;
    const Snapshot& snapshot = workload.snapshot;
    const Frame ours = [&] { renderer.draw({snapshot.elements, rect_of(screen), buffer}).value(); };
    const Frame pixman = pixman_frame(snapshot, target);
    const Difference apart = difference(colors_drawn_by(ours, target), colors_drawn_by(pixman, target));
    if (!apart.is_rounding()) {
        fmt::print(stderr, "{}: pixman's picture differs from ours by up to {} of 255, {:.2f} on average\n",
                   workload.name, apart.largest, apart.mean);
        return false;
    }
    const auto bare = memory_floor_frames(snapshot, target);
    const auto [own, one_way, peer, other_way] = time_interleaved({ours, bare[0], pixman, bare[1]});
    const Timing floor = one_way.median < other_way.median ? one_way : other_way;
    const double ratio = peer.median / own.median;
    fmt::print("{:<34}{:>13}{:>14}{:>13}{:>7}{:>8.1f}×", workload.name, own.text(), peer.text(), floor.text(),
               apart.largest, ratio);
    if (workload.goal > 0) {
        fmt::print("  goal {}×: {}", workload.goal, ratio >= workload.goal ? "met" : "MISSED");
    }
    fmt::print("\n");
    return true;
}

/// The least CPU time of several runs, in milliseconds. A run repeats the frame, if the frame is short.
double best_time(const Frame& frame) {
    const auto now = [] {
        timespec time{};
        ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
        return 1e3 * static_cast<double>(time.tv_sec) + 1e-6 * static_cast<double>(time.tv_nsec);
    };
    double best = std::numeric_limits<double>::infinity();
    const double end = now() + 100;
    for (int run = 0, repeats = 1; run < 3 || now() < end; ++run) {
        const double start = now();
        for (int i = 0; i < repeats; ++i) {
            frame();
        }
        const double time = now() - start;
        best = std::min(best, time / repeats);
        repeats *= time < 0.1 ? 2 : 1;
    }
    return best;
}

void compare_with_estimates(Renderer& renderer, const BufferRef& target) {
    fmt::print(
        "\nThe least CPU time for a frame, also in plain blends, and draw_costs() in screens of pixels.\n\n");
    fmt::print("{:<34}{:>9}{:>9}{:>10}{:>18}{:>24}\n", "", "ms", "blends", "estimate", "ps for each unit",
               "ns to estimate a layer");
    double plain = 0;
    for (const Workload& workload : cost_workloads()) {
        const std::vector<RenderElement>& elements = workload.snapshot.elements;
        const double time = best_time([&] { renderer.draw({elements, rect_of(screen), target}).value(); });
        plain = plain > 0 ? plain : time;
        std::vector<DrawCost> costs;
        const double estimating = best_time([&] { costs = draw_costs(elements, rect_of(screen)); });
        const double cost = std::accumulate(costs.begin(), costs.end(), 0.0);
        fmt::print("{:<34}{:>9.2f}{:>9.1f}{:>10.1f}{:>18.0f}{:>24.0f}\n", workload.name, time, time / plain,
                   cost / screen.width / screen.height, time * 1e9 / cost,
                   estimating * 1e6 / static_cast<double>(elements.size()));
    }
}

int run(std::span<const std::string_view> arguments) {
    const bool chooses_target = arguments.size() == 2 && arguments[0] == "--simd";
    if (!arguments.empty() && !chooses_target) {
        const bool asked = arguments[0] == "--help";
        fmt::print(asked ? stdout : stderr, "usage: render-bench [--simd {}]\n",
                   fmt::join(simd_targets(), "|"));
        return asked ? 0 : 2;
    }
    const auto renderer = create_cpu_renderer(chooses_target ? arguments[1] : simd_targets().front());
    if (!renderer) {
        fmt::print(stderr, "{}\n", renderer.error().message);
        return 2;
    }
    fmt::print("{} beside pixman {}, {}x{}, one thread\n", (*renderer)->description(),
               pixman_version_string(), screen.width, screen.height);
    fmt::print(
        "Milliseconds a frame: the median of {} interleaved runs ± half their interquartile range.\n"
        "For NV12, pixman's time includes libyuv's.\n"
        "floor: only reading and writing the bytes. diff: the pictures' largest difference, of 255.\n\n",
        rounds);
    fmt::print("{:<34}{:>13}{:>14}{:>13}{:>7}{:>9}\n", "", "surfaced", "pixman", "floor", "diff", "speed-up");
    const BufferRef target = allocate(screen, Format::xrgb8888);
    bool same_pictures = true;
    for (const Workload& workload : workloads()) {
        same_pictures &= measure(workload, **renderer, target);
    }
    compare_with_estimates(**renderer, target);
    return same_pictures ? 0 : 1;
}

}  // namespace
}  // namespace surface::bench

int main(int argc, char** argv) {
    return surface::bench::run(std::vector<std::string_view>(argv + 1, argv + argc));
}
