// Compares surfacesink with waylandsink, in alternating runs with the same clip, decoder and daemon.

#include <fmt/core.h>

#include <iostream>
#include <thread>

#include "tests/bench/video_bench.h"

namespace surface::bench {
namespace {

using namespace std::chrono_literals;
using namespace test;

constexpr int rounds = 5;

struct Run {
    double player_cpu = 0;
    double daemon_cpu = 0;
    double memory = 0;
    double frames_shown = 0;
    double off_cadence = 0;
};

/// Measures the middle of the clip, to leave out the cost of starting and stopping.
void measure_cost(const VideoBench& video, const std::string& sink, Run& run) {
    Process playing = video.play(sink);
    require(playing.wait_for_line(Stream::out, "playing").has_value(), playing);
    std::this_thread::sleep_for(1s);
    const CpuMeter player_meter(playing.pid());
    const CpuMeter daemon_meter(video.daemon());
    std::this_thread::sleep_for(4s);
    run.player_cpu = player_meter.percent();
    run.daemon_cpu = daemon_meter.percent();
    run.memory = memory_mib(playing.pid()) + memory_mib(video.daemon());
    require(playing.wait() == 0, playing);
}

Run run_with(const VideoBench& video, const std::string& sink) {
    Run run;
    measure_cost(video, sink, run);
    FrameWatcher watcher(video.socket());
    Process playing = video.play(sink);
    watcher.watch_until_end_of(playing);
    run.frames_shown = static_cast<double>(watcher.first_seen.size());
    run.off_cadence = watcher.pairs_off_cadence();
    return run;
}

void compare() {
    fmt::print(
        "{} frames of 1080p24 VP8 on 1080p60 with the CPU renderer; medians of {} runs each, in turns.\n\n",
        film.frames, rounds);
    const VideoBench video;
    std::vector<Run> all_ours;
    std::vector<Run> all_theirs;
    for (int round = 0; round < rounds; ++round) {
        all_ours.push_back(run_with(video, "surfacesink"));
        all_theirs.push_back(run_with(video, "waylandsink"));
    }
    const auto row = [&](std::string_view name, double Run::* figure) {
        const double ours = typical(all_ours, figure);
        const double theirs = typical(all_theirs, figure);
        const std::string ratio = theirs > 0 ? fmt::format("{:.2f}", ours / theirs) : "-";
        fmt::print("{:<36}{:>13.1f}{:>13.1f}{:>8}\n", name, ours, theirs, ratio);
    };
    fmt::print("{:<36}{:>13}{:>13}{:>8}\n", "", "surfacesink", "waylandsink", "ratio");
    row("player, % of a core", &Run::player_cpu);
    row("daemon, % of a core", &Run::daemon_cpu);
    row("memory of both, MiB", &Run::memory);
    row("frames shown", &Run::frames_shown);
    row("pairs of frames off the cadence", &Run::off_cadence);
}

}  // namespace
}  // namespace surface::bench

int main() try { surface::bench::compare(); } catch (const std::exception& error) {
    std::cerr << "sink-bench: " << error.what() << '\n';
    return 1;
}
