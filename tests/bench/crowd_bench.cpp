// Measures how another user's load affects a native app, a Wayland app and a critical layer.

#include <CLI/CLI.hpp>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <iostream>
#include <tuple>

#include "tests/bench/crowd/trial.h"
#include "tests/bench/crowd/watchdog.h"
#include "tests/neighbours/heavy_scene.h"

namespace surface::bench {
namespace {

constexpr double min_ratio = 0.95;
constexpr int refreshes_for_each_miss = 600;
constexpr std::chrono::seconds service_watchdog{5};

/// Prints a row for each trial, and compares the trial with the apps alone.
class CrowdReport {
public:
    explicit CrowdReport(TrialOptions options) : options_(std::move(options)) {
        fmt::print(
            "1080p60, the CPU renderer, {} refreshes for each load, {} its start.\n"
            "native, wayland: presented frames, as a ratio to the app's rate alone. The aim is {} or more.\n"
            "missed: refreshes without the critical layer's change. The aim is at most 1 in {}.\n"
            "shown/s, ops/s: the load's presented updates, and its updates, flood steps and captured "
            "frames.\n"
            "ping ms: the longest gap between watchdog pings, which are due every {} ms.\n\n",
            options_.refreshes, options_.with_start ? "with" : "after", min_ratio, refreshes_for_each_miss,
            Watchdog::time_between_pings.count());
        std::fflush(stdout);
        alone_ = run_trial(options_, {});
        if (!alone_.lamp_refusal.empty()) {
            fmt::print("The critical layer is refused, so an ordinary layer takes its place: {}\n",
                       alone_.lamp_refusal);
        }
        fmt::print("Alone, the native app has {:.1f} frames a second, and the Wayland app {:.1f}.\n\n",
                   alone_.native_rate, alone_.wayland_rate);
        if (std::min(alone_.native_rate, alone_.wayland_rate) < 59) {
            fmt::print("The machine is too busy or too slow, so the ratios below mean little.\n\n");
        }
        fmt::print("{:<44}{:>7}{:>8}{:>7}{:>8}{:>8}{:>9}{:>8}\n", "load", "native", "wayland", "missed",
                   "shown/s", "ops/s", "daemon %", "ping ms");
        print_row("none", alone_);
    }

    void add(const neighbours::LoadRecipe& recipe) { measure(recipe); }

    void add_random(std::uint64_t seed) {
        const TrialResult result = measure(neighbours::random_load(seed));
        if (!worst_ || badness(result) > badness(worst_->second)) {
            worst_ = {seed, result};
        }
    }

    void finish() const {
        if (worst_) {
            const auto& [seed, result] = *worst_;
            fmt::print("\nThe worst random scene, which `--seed {} --random 1` repeats: {}\n", seed,
                       neighbours::heavy_scene(seed, {}).description);
            print_row(neighbours::random_load(seed).name, result);
        }
        fmt::print("\n{} of {} loads meet the aims, {} of them with a note{}.\n", passed_, trials_,
                   passed_with_notes_, alone_.lamp_refusal.empty() ? "" : ", but no layer was critical");
    }

private:
    TrialResult measure(const neighbours::LoadRecipe& recipe) {
        TrialResult result = run_trial(options_, recipe);
        print_row(recipe.name, result);
        ++trials_;
        if (meets_aims(result)) {
            ++passed_;
            passed_with_notes_ += result.notes.empty() ? 0 : 1;
        }
        return result;
    }

    [[nodiscard]] double lower_ratio(const TrialResult& result) const {
        return std::min(result.native_rate / alone_.native_rate, result.wayland_rate / alone_.wayland_rate);
    }

    [[nodiscard]] bool meets_aims(const TrialResult& result) const {
        return lower_ratio(result) >= min_ratio &&
               result.lamp_missed <= std::max(1, options_.refreshes / refreshes_for_each_miss) &&
               result.longest_ping_gap < service_watchdog && !result.daemon_ended;
    }

    [[nodiscard]] std::tuple<bool, double, int, Duration> badness(const TrialResult& result) const {
        return {!meets_aims(result), -lower_ratio(result), result.lamp_missed, result.longest_ping_gap};
    }

    void print_row(const std::string& name, const TrialResult& result) const {
        fmt::print("{:<44}{:>7.3f}{:>8.3f}{:>7}{:>8.1f}{:>8.0f}{:>9.0f}{:>8}{}\n", name,
                   result.native_rate / alone_.native_rate, result.wayland_rate / alone_.wayland_rate,
                   result.lamp_missed, result.load_rate, result.operation_rate, result.daemon_percent,
                   result.longest_ping_gap / std::chrono::milliseconds(1),
                   meets_aims(result) ? "" : "  FAILS");
        for (const std::string& note : result.notes) {
            fmt::print("    {}\n", note);
        }
        std::fflush(stdout);
    }

    TrialOptions options_;
    TrialResult alone_;
    std::optional<std::pair<std::uint64_t, TrialResult>> worst_;
    int trials_ = 0;
    int passed_ = 0;
    int passed_with_notes_ = 0;  ///< A load that was refused or never presented proves little.
};

std::vector<neighbours::LoadRecipe> loads_with_any(const std::vector<std::string>& words) {
    std::vector<neighbours::LoadRecipe> loads = neighbours::named_loads();
    const auto is_in = [](const std::string& word, const neighbours::LoadRecipe& load) {
        return load.name.find(word) != std::string::npos;
    };
    for (const std::string& word : words) {
        if (std::ranges::none_of(loads, [&](const auto& load) { return is_in(word, load); })) {
            throw std::runtime_error(
                fmt::format("no load has '{}' in its name; --list prints the names", word));
        }
    }
    std::erase_if(loads, [&](const auto& load) {
        return std::ranges::none_of(words, [&](const std::string& word) { return is_in(word, load); });
    });
    return loads;
}

int run_crowd_bench(int argc, char** argv) {
    TrialOptions options;
    std::vector<std::string> words;
    double seconds = 10;
    std::uint64_t seed = 1;
    unsigned scenes = 20;
    bool only_lists = false;
    CLI::App command{
        "Measures apps beside another user's load. It needs root, to act as several users.\n"
        "Without words or --random, it runs every named load and 20 random scenes."};
    command.add_option("surfaced", options.daemon, "The daemon's path")->required();
    command.add_option("words", words, "Run the loads with one of these words in their name");
    command.add_option("--seconds", seconds, "The measured time for each load (default: 10)")
        ->check(CLI::Range(0.1, 3600.0));
    const CLI::Option* random = command.add_option("--random", scenes, "Run so many random scenes");
    command.add_option("--seed", seed, "The seed of the first random scene (default: 1)");
    command.add_flag("--with-start", options.with_start, "Measure while the load creates its layers, too");
    command.add_flag("--list", only_lists, "Print the loads, and run nothing");
    CLI11_PARSE(command, argc, argv);
    options.refreshes = static_cast<int>(std::lround(60 * seconds));

    const auto loads = words.empty() && !*random ? neighbours::named_loads() : loads_with_any(words);
    if (!words.empty() && !*random) {
        scenes = 0;
    }
    if (only_lists) {
        for (const neighbours::LoadRecipe& load : loads) {
            fmt::print("{}\n", load.name);
        }
        for (unsigned i = 0; i < scenes; ++i) {
            fmt::print("random {}: {}\n", seed + i, neighbours::heavy_scene(seed + i, {}).description);
        }
        return 0;
    }
    if (::geteuid() != 0) {
        throw std::runtime_error(
            "this benchmark needs root, to run the load and the apps as different users");
    }
    CrowdReport report(options);
    for (const neighbours::LoadRecipe& load : loads) {
        report.add(load);
    }
    for (unsigned i = 0; i < scenes; ++i) {
        report.add_random(seed + i);
    }
    report.finish();
    return 0;
}

}  // namespace
}  // namespace surface::bench

int main(int argc, char** argv) try {
    return surface::bench::run_crowd_bench(argc, argv);
} catch (const std::exception& error) {
    std::cerr << "crowd-bench: " << error.what() << '\n';
    return 1;
}
