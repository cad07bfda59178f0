// Compares the whole daemon with Weston and sway. All run at once, because an idle compositor costs nothing.
// They are driven in short alternating turns, so other load on the machine slows them about equally.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <iostream>
#include <list>
#include <map>
#include <ranges>
#include <thread>

#include "shared/fd_limit.h"
#include "tests/bench/peers/compositor_process.h"
#include "tests/bench/usage.h"

namespace surface::bench {
namespace {

using namespace std::chrono_literals;

constexpr int rounds = 9;
constexpr std::array all_kinds{Kind::weston,          Kind::sway,      Kind::surfaced,
                               Kind::surfaced_native, Kind::weston_gl, Kind::surfaced_gles};

double in_ms(Duration time) {
    return std::chrono::duration<double, std::milli>(time).count();
}

Duration time_of(const std::function<void()>& work) {
    const Instant start = std::chrono::steady_clock::now();
    work();
    return std::chrono::steady_clock::now() - start;
}

std::string with_spread(const std::vector<double>& samples, int digits) {
    return fmt::format("{:.{}f} ± {:.{}f}", median(samples), digits, spread(samples), digits);
}

void print_goal(std::string_view comparison, double ratio, double goal) {
    fmt::print("  {:<52}{:>6.2f}×  goal {}×: {}\n", comparison, ratio, goal,
               ratio >= goal ? "met" : "MISSED");
}

/// A compositor with a scene on its screen.
struct Run {
    Run(Kind kind, const std::string& surfaced, const Scene& shown)
        : scene(shown), process(kind, surfaced, scene.screen()), player(process.play(scene)) {
        player->play(5);
        // Limit a turn to about half a second, for compositors that cannot keep up.
        frames_in_turn = std::clamp(static_cast<int>(5 * 500ms / time_of([&] { player->play(5); })), 5, 30);
    }

    /// Adds one sample: the CPU time per presented frame, in milliseconds.
    void take_turn() {
        player->play(2);
        const Duration before = cpu_time(process.pid());
        const int presented = player->play(frames_in_turn);
        const Duration used = cpu_time(process.pid()) - before;
        if (2 * presented < frames_in_turn) {
            throw std::runtime_error(fmt::format("{} has presented only {} frames of {} in \"{}\"",
                                                 name_of(process.kind()), presented, frames_in_turn,
                                                 scene.name));
        }
        samples.push_back(in_ms(used) / presented);
    }

    /// Returns whether the compositor scaled with a filter. Throws if the picture is wrong in any other way.
    [[nodiscard]] bool check_picture() const {
        const PictureMatch match = compare(scene, player->last_frame(), process.screenshot());
        if (match == PictureMatch::different ||
            (match != PictureMatch::same && process.kind() != Kind::sway)) {
            throw std::runtime_error(
                fmt::format("{} shows a wrong picture of \"{}\"", name_of(process.kind()), scene.name));
        }
        return match == PictureMatch::same;
    }

    const Scene& scene;
    CompositorProcess process;
    std::unique_ptr<Player> player;
    int frames_in_turn = 0;
    std::vector<double> samples;
};

std::list<Run> start_all(const std::string& surfaced, const Scene& scene) {
    std::list<Run> runs;
    for (const Kind kind : all_kinds) {
        runs.emplace_back(kind, surfaced, scene);
    }
    return runs;
}

void take_turns(std::list<Run>& runs) {
    for (int round = 0; round < rounds; ++round) {
        std::ranges::for_each(runs, &Run::take_turn);
    }
}

void compare_frames(const std::string& surfaced, const Scene& scene, double goal) {
    fmt::print("\n{:<40}{:>16}{:>14}\n", scene.name, "CPU, ms a frame", "dirty, MiB");
    std::list<Run> runs = start_all(surfaced, scene);
    take_turns(runs);
    std::map<Kind, double> costs;
    for (const Run& run : runs) {
        const double memory = private_memory(run.process.pid()).dirty;
        const bool filters = run.check_picture();
        costs[run.process.kind()] = filters ? median(run.samples) : HUGE_VAL;
        fmt::print("  {:<38}{:>16}{:>14.1f}{}\n", name_of(run.process.kind()), with_spread(run.samples, 3),
                   memory, filters ? "" : "  does not filter, and so does not count");
    }
    const double best = std::min({costs[Kind::weston], costs[Kind::sway], costs[Kind::weston_gl]});
    print_goal("the better peer, over surfaced", best / costs[Kind::surfaced], goal);
    print_goal("Wayland, over libclient", costs[Kind::surfaced] / costs[Kind::surfaced_native], 1);
    print_goal("Weston's GL, over our GLES", costs[Kind::weston_gl] / costs[Kind::surfaced_gles], 1);
}

void compare_idling(const std::string& surfaced) {
    constexpr int trips = 2000;
    const Scene scene = small_change();
    std::list<Run> runs = start_all(surfaced, scene);
    std::map<Kind, std::int64_t> wake_ups;
    std::this_thread::sleep_for(2s);
    for (const Run& run : runs) {
        wake_ups[run.process.kind()] -= context_switches(run.process.pid());
    }
    std::this_thread::sleep_for(20s);
    for (const Run& run : runs) {
        wake_ups[run.process.kind()] += context_switches(run.process.pid());
    }
    for (int round = 0; round < 5 * rounds; ++round) {
        for (Run& run : runs) {
            const Duration time = time_of([&] {
                for (int i = 0; i < trips; ++i) {
                    run.player->round_trip();
                }
            });
            run.samples.push_back(1000 * in_ms(time) / trips);
        }
    }
    fmt::print("\n{:<40}{:>18}{:>16}\n", "a still window", "wake-ups in 20 s", "round trip, µs");
    std::map<Kind, double> trip;
    for (const Run& run : runs) {
        trip[run.process.kind()] = median(run.samples);
        fmt::print("  {:<38}{:>18}{:>16}\n", name_of(run.process.kind()), wake_ups[run.process.kind()],
                   with_spread(run.samples, 1));
    }
    fmt::print("  goal no wake-up: {}\n",
               wake_ups[Kind::surfaced] + wake_ups[Kind::surfaced_native] == 0 ? "met" : "MISSED");
    print_goal("libwayland's round trip to a peer, over libclient's",
               std::min(trip[Kind::weston], trip[Kind::sway]) / trip[Kind::surfaced_native], 1);
}

void compare_starts(const std::string& surfaced) {
    const Scene scene = small_change();
    std::map<Kind, std::vector<double>> times;
    std::map<Kind, std::vector<double>> memory;
    std::map<Kind, std::vector<double>> anonymous;
    for (int round = 0; round < rounds; ++round) {
        for (const Kind kind : all_kinds) {
            std::optional<CompositorProcess> process;
            const Instant start = std::chrono::steady_clock::now();
            std::unique_ptr<Player> player = process.emplace(kind, surfaced, full_hd).play(scene);
            while (player->play(1) == 0) {
            }
            times[kind].push_back(in_ms(player->first_shown() - start));
            player.reset();
            process.emplace(kind, surfaced, full_hd);
            std::this_thread::sleep_for(500ms);
            const PrivateMemory used = private_memory(process->pid());
            memory[kind].push_back(used.beside_memfds);
            anonymous[kind].push_back(used.anonymous);
        }
    }
    fmt::print("\n{:<40}{:>22}{:>26}{:>14}\n", "starting", "to a first frame, ms", "MiB private, no clients",
               "anonymous");
    for (const Kind kind : all_kinds) {
        fmt::print("  {:<38}{:>22}{:>26}{:>14}\n", name_of(kind), with_spread(times[kind], 1),
                   with_spread(memory[kind], 1), with_spread(anonymous[kind], 1));
    }
    print_goal("Weston's time, over surfaced's", median(times[Kind::weston]) / median(times[Kind::surfaced]),
               2);
    print_goal("6 MiB, over surfaced's private memory", 6 / median(memory[Kind::surfaced]), 1);
    print_goal("6 MiB, over the anonymous part of that", 6 / median(anonymous[Kind::surfaced]), 1);
}

/// `units` gives the size of each scene. The cost should grow at most in proportion to that size.
void show_growth(const std::string& surfaced, std::string_view unit, const std::vector<Scene>& scenes,
                 const std::vector<double>& units) {
    std::list<Run> runs;
    for (const Scene& scene : scenes) {
        runs.emplace_back(Kind::surfaced_native, surfaced, scene);
    }
    take_turns(runs);
    fmt::print("\n{:<52}{:>16}{:>20}\n", "surfaced, libclient", "CPU, ms a frame",
               fmt::format("µs a {}", unit));
    for (std::size_t i = 0; const Run& run : runs) {
        std::ignore = run.check_picture();
        fmt::print("  {:<50}{:>16}{:>20.1f}\n",
                   fmt::format("{}, {}p", run.scene.name, run.scene.screen().height),
                   with_spread(run.samples, 3), 1000 * median(run.samples) / units.at(i++));
    }
}

void show_growth(const std::string& surfaced) {
    std::vector<Scene> scenes;
    std::vector<double> units;
    for (const Size screen : {Size{1280, 720}, full_hd, {2560, 1440}, {3840, 2160}}) {
        scenes.push_back(four_layers(screen));
        units.push_back(1e-6 * screen.width * screen.height);
    }
    show_growth(surfaced, "megapixel", std::exchange(scenes, {}), std::exchange(units, {}));
    for (const int count : {125, 250, 500, 1000, 2000}) {
        scenes.push_back(sprites(count, {32, 32}));
        units.push_back(count);
    }
    show_growth(surfaced, "layer", scenes, units);
}

/// Separate runs differ by more than most changes do, so the two builds take turns within one run.
void compare_builds(const std::string& surfaced, const std::string& other) {
    fmt::print("{:<62}{:>16}{:>16}{:>16}\n", "CPU, ms a frame", "this build", "the other", "ratio");
    for (const Scene& scene :
         {four_layers(), sprites(199, {128, 128}), scaled({1280, 720}), small_change()}) {
        for (const Kind kind : {Kind::surfaced, Kind::surfaced_native}) {
            std::list<Run> runs;
            const Run& ours = runs.emplace_back(kind, surfaced, scene);
            const Run& theirs = runs.emplace_back(kind, other, scene);
            take_turns(runs);
            std::vector<double> ratios;
            std::ranges::transform(ours.samples, theirs.samples, std::back_inserter(ratios), std::divides());
            fmt::print("  {:<40}{:<20}{:>16}{:>16}{:>16}\n", scene.name, name_of(kind),
                       with_spread(ours.samples, 3), with_spread(theirs.samples, 3), with_spread(ratios, 2));
        }
    }
}

int run(const std::string& surfaced, const std::vector<std::string_view>& wanted) {
    if (wanted.size() == 2 && wanted[0] == "--against") {
        compare_builds(surfaced, std::string(wanted[1]));
        return 0;
    }
    const std::vector<std::pair<std::string_view, std::function<void()>>> parts{
        {"layers", [&] { compare_frames(surfaced, four_layers(), 2.5); }},
        {"sprites", [&] { compare_frames(surfaced, sprites(199, {128, 128}), 4); }},
        {"clones", [&] { compare_frames(surfaced, sprites(199, {128, 128}, Images::one), 4); }},
        {"scaled", [&] { compare_frames(surfaced, scaled({1280, 720}), 2); }},
        {"small", [&] { compare_frames(surfaced, small_change(), 1); }},
        {"idle", [&] { compare_idling(surfaced); }},
        {"start", [&] { compare_starts(surfaced); }},
        {"growth", [&] { show_growth(surfaced); }}};
    for (const std::string_view name : wanted) {
        if (std::ranges::none_of(parts, [name](const auto& part) { return part.first == name; })) {
            fmt::print(stderr, "peer-bench: there is no part '{}'; there are {}\n", name,
                       fmt::join(std::views::keys(parts), ", "));
            return 2;
        }
    }
    fmt::print("Beside {}, headless. Medians of {} interleaved runs ± half their interquartile range.\n",
               versions_of_peers(), rounds);
    for (const auto& [name, part] : parts) {
        if (wanted.empty() || std::ranges::count(wanted, name) > 0) {
            part();
            std::fflush(stdout);
        }
    }
    return 0;
}

}  // namespace
}  // namespace surface::bench

int main(int argc, char** argv) try {
    if (argc < 2) {
        std::cerr << "Usage: peer-bench PATH-OF-SURFACED [PART... | --against PATH-OF-ANOTHER-BUILD]\n";
        return 2;
    }
    surface::raise_fd_limit();
    return surface::bench::run(argv[1], {argv + 2, argv + argc});
} catch (const std::exception& error) {
    std::cerr << "peer-bench: " << error.what() << '\n';
    return 1;
}
