// surfacesink against waylandsink: the same clip, decoder and daemon, in turns.

#include <fmt/core.h>

#include <algorithm>
#include <iostream>
#include <map>
#include <thread>

#include <surface/client.h>

#include "tests/bench/usage.h"
#include "tests/support/programs.h"
#include "tests/video/clip.h"

namespace surface::bench {
namespace {

using namespace std::chrono_literals;
using namespace test;

constexpr ClipOptions film{.size = {1920, 1080}, .frames = 144, .frame_rate = 24};
constexpr int rounds = 5;

struct Run {
    double player_cpu = 0;
    double daemon_cpu = 0;
    double memory = 0;
    double frames_shown = 0;
    double off_cadence = 0;
};

class Contest {
public:
    Contest() { daemon_.wait_for_line(Stream::err, "listening").value(); }

    Run run(const std::string& sink) {
        Run run;
        measure_cost(sink, run);
        // Apart, as watching the screen costs the daemon something.
        watch_screen(sink, run);
        return run;
    }

private:
    [[nodiscard]] Process play(const std::string& sink) const {
        // The converter does nothing for a sink that takes the decoder's format.
        return Process(player(clip_.decoded() + " ! videoconvert ! " + sink),
                       {{"SURFACED_SOCKET", directory_ / "socket"},
                        {"XDG_RUNTIME_DIR", directory_.path()},
                        {"WAYLAND_DISPLAY", "wayland-1"}});
    }

    static void require(bool succeeded, Process& playing) {
        if (!succeeded) {
            throw std::runtime_error("the player failed: " + playing.output(Stream::err));
        }
    }

    /// In the middle of the clip, without the start and the end.
    void measure_cost(const std::string& sink, Run& run) {
        Process playing = play(sink);
        require(playing.wait_for_line(Stream::out, "playing").has_value(), playing);
        std::this_thread::sleep_for(1s);
        const CpuMeter player_meter(playing.pid());
        const CpuMeter daemon_meter(daemon_.pid());
        std::this_thread::sleep_for(4s);
        run.player_cpu = player_meter.percent();
        run.daemon_cpu = daemon_meter.percent();
        run.memory = memory_mib(playing.pid()) + memory_mib(daemon_.pid());
        require(playing.wait() == 0, playing);
    }

    void watch_screen(const std::string& sink, Run& run) const {
        constexpr Rect thumbnail{0, 0, 160, 90};
        Session session = Session::connect(directory_ / "socket").value();
        VirtualDisplay display =
            session.create_virtual_display({.size = thumbnail.size(), .buffers = 8}).value();
        Process playing = play(sink);
        std::map<int, Instant> first_seen;
        while (!playing.wait(1ms)) {
            while (const auto frame = display.acquire(100ms)) {
                const Mapping picture = frame->buffer()->map(Access::read).value();
                const auto rgb_at = [&](int x, int y) {
                    return reinterpret_cast<const std::uint32_t*>(picture.pixels() +
                                                                  std::ptrdiff_t{y} * picture.stride())[x];
                };
                if (const auto number = frame_number_in(rgb_at, thumbnail)) {
                    first_seen.try_emplace(*number, frame->options().present_time.value());
                }
            }
        }
        require(playing.wait() == 0, playing);
        run.frames_shown = static_cast<double>(first_seen.size());
        // Any two frames in a row take five refreshes. The first frame is there before the clock starts.
        for (int number = 1; number + 2 < film.frames; ++number) {
            const bool is_whole = first_seen.contains(number) && first_seen.contains(number + 1) &&
                                  first_seen.contains(number + 2);
            const Duration period = session.display().refresh_period;
            run.off_cadence += is_whole && std::chrono::abs(first_seen[number + 2] - first_seen[number] -
                                                            5 * period) < period / 2
                                   ? 0
                                   : 1;
        }
    }

    TempDir directory_;
    Clip clip_{directory_, film};
    Process daemon_{{built("SURFACED"), "--backend", "headless", "--renderer", "cpu", "--mode",
                     "1920x1080@60", "--config", "/dev/null", "--socket", directory_ / "socket"}};
};

void compare() {
    fmt::print(
        "{} frames of 1080p24 VP8 on 1080p60 with the CPU renderer; medians of {} runs each, in turns.\n\n",
        film.frames, rounds);
    Contest contest;
    std::vector<Run> ours;
    std::vector<Run> theirs;
    for (int round = 0; round < rounds; ++round) {
        ours.push_back(contest.run("surfacesink"));
        theirs.push_back(contest.run("waylandsink"));
    }
    const auto row = [&](std::string_view name, double Run::* figure) {
        const auto typical = [&](const std::vector<Run>& runs) {
            std::vector<double> values(runs.size());
            std::ranges::transform(runs, values.begin(), figure);
            return median(values);
        };
        const std::string ratio =
            typical(theirs) > 0 ? fmt::format("{:.2f}", typical(ours) / typical(theirs)) : "-";
        fmt::print("{:<36}{:>13.1f}{:>13.1f}{:>8}\n", name, typical(ours), typical(theirs), ratio);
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
