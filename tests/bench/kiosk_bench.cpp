// Records the display while Chromium fails in several ways, on surfaced, cage and Weston.

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <future>
#include <iostream>
#include <thread>

#include "tests/bench/kiosk/nested_kiosk.h"
#include "tests/bench/kiosk/recording.h"
#include "tests/bench/usage.h"
#include "tests/support/programs.h"

namespace surface::bench {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

constexpr Size screen{640, 480};
constexpr double refresh_rate = 60;
/// A peer does nothing about most faults. After this time, the benchmark kills its browser.
constexpr Duration peer_patience = 3s;

struct Fault {
    std::string_view name;
    void (*cause)(NestedKiosk& kiosk);
    bool freezes = false;
    /// `surfacectl run` takes an app that ends within 2 s to be crashing in a loop, and delays its restart.
    Duration healthy_time = 300ms;
};

void kill_renderers(NestedKiosk& kiosk) {
    for (const pid_t renderer : test::renderers_of(kiosk.browser_pid())) {
        ::kill(renderer, SIGKILL);
    }
}

void signal_browser(const NestedKiosk& kiosk, int signal) {
    if (const pid_t browser = kiosk.browser_pid()) {
        ::kill(browser, signal);
    }
}

constexpr std::array faults{
    Fault{"stopped", [](NestedKiosk& kiosk) { signal_browser(kiosk, SIGSTOP); }, true},
    Fault{"killed", [](NestedKiosk& kiosk) { signal_browser(kiosk, SIGKILL); }, false, 2s},
    Fault{"renderer killed", kill_renderers},
    Fault{"script loops", [](NestedKiosk& kiosk) { kiosk.monitor().injector().press({"l"}).value(); }, true},
    Fault{"turns white", [](NestedKiosk& kiosk) { kiosk.monitor().injector().press({"w"}).value(); }},
};

Instant now() {
    return std::chrono::steady_clock::now();
}

/// Returns false if the time ends first.
bool record_until(Recording& recording, const std::function<bool()>& condition, Duration timeout) {
    for (const Instant end = now() + timeout; now() < end; recording.advance()) {
        if (condition()) {
            return true;
        }
    }
    return false;
}

void record_for(Recording& recording, Duration time) {
    record_until(recording, [] { return false; }, time);
}

Instant await_motion(Recording& recording, Instant start) {
    if (!record_until(
            recording, [&] { return recording.motion_after(start).has_value(); }, test::wait_timeout)) {
        throw std::runtime_error("the page does not move");
    }
    return recording.motion_after(start).value();
}

/// Saves a screenshot of Chromium's crash page, as a user would.
std::string save_crash_page(const test::TempDir& folder, Size size) {
    NestedKiosk kiosk(KioskKind::surfaced, size, "", "moving.html");
    Recording recording(kiosk.monitor());
    await_motion(recording, now());
    kill_renderers(kiosk);
    record_for(recording, 2s);
    const std::string path = folder / "crash.png";
    test::run({test::built("SURFACECTL"), "--socket", kiosk.compositor_socket(), "screenshot", path});
    return path;
}

/// Every deadline is one second.
std::string rule_with(const std::string& crash_page) {
    return fmt::format(
        "hold = 30\nfallback_color = '#{:06x}'\nping_timeout = 1\nblank_timeout = 1\nerror_pictures = '{}'\n"
        "error_timeout = 1\nrestart_after = 0\n",
        fallback_rgb, crash_page);
}

struct Trials {
    std::vector<double> bad_frames;
    std::vector<double> recovery_seconds;  ///< Of the trials in which the page came back by itself.
};

Trials run_trials(KioskKind kind, const Fault& fault, const std::string& rule, int count) {
    NestedKiosk kiosk(kind, screen, rule + (fault.freezes ? "max_age = 1\n" : ""), "moving.html");
    Recording recording(kiosk.monitor());
    await_motion(recording, now());
    Trials trials;
    for (int trial = 0; trial < count; ++trial) {
        // The pause varies, so that the faults fall on all phases of the pings and the checks.
        record_for(recording, fault.healthy_time + 400ms * trial / count);
        recording.clear();
        const pid_t browser = kiosk.browser_pid();
        const Instant start = now();
        fault.cause(kiosk);
        const bool has_ended = record_until(
            recording, [&] { return kiosk.browser_pid() != browser; },
            kind == KioskKind::surfaced ? test::wait_timeout : peer_patience);
        const Instant end_of_browser = now();
        if (!has_ended) {
            signal_browser(kiosk, SIGKILL);
        }
        const Instant back = await_motion(recording, end_of_browser);
        const Duration bad = recording.wrong_time(start, has_ended ? back : end_of_browser) +
                             (fault.freezes ? recording.frozen_time(start, end_of_browser) : 0s);
        trials.bad_frames.push_back(Seconds(bad).count() * refresh_rate);
        if (has_ended) {
            trials.recovery_seconds.push_back(Seconds(back - start).count());
        }
    }
    return trials;
}

void print_trials(KioskKind kind, const Fault& fault, const Trials& trials) {
    const std::vector<double>& times = trials.recovery_seconds;
    fmt::print("{:<17}{:<10}{:>7.0f}{:>7.0f}{:>8} of {:<3}", fault.name, name_of(kind),
               median(trials.bad_frames), std::ranges::max(trials.bad_frames), times.size(),
               trials.bad_frames.size());
    if (!times.empty()) {
        fmt::print("{:>7.1f}{:>7.1f}", median(times), std::ranges::max(times));
    }
    fmt::print("\n");
    std::fflush(stdout);
}

/// The three compositors run at the same time, and so under the same load.
void measure_faults(const std::string& rule, int count, const std::string& only) {
    fmt::print(
        "Chromium shows a moving page at {}x{} and 60 Hz. Every deadline is 1 s, or 60 frames.\n"
        "A bad frame shows neither the page nor the fallback colour, or shows the page of a hung browser.\n"
        "A peer that has not recovered is watched for {} s.\n\n"
        "{:<27}{:>14}{:>15}{:>14}\n{:<27}{:>7}{:>7}{:>22}{:>7}\n",
        screen.width, screen.height, Seconds(peer_patience).count(), "", "bad frames", "recoveries",
        "seconds", "", "median", "worst", "median", "worst");
    for (const Fault& fault : faults) {
        if (!only.empty() && only != fault.name) {
            continue;
        }
        std::vector<std::pair<KioskKind, std::future<Trials>>> runs;
        for (const KioskKind kind : {KioskKind::surfaced, KioskKind::cage, KioskKind::weston}) {
            runs.emplace_back(kind, std::async(std::launch::async, run_trials, kind, fault, rule, count));
        }
        for (auto& [kind, run] : runs) {
            print_trials(kind, fault, run.get());
        }
    }
}

std::string watch_still_page(const std::string& rule, Duration time) {
    NestedKiosk kiosk(KioskKind::surfaced, screen, rule, "moving.html#still");
    Recording recording(kiosk.monitor());
    record_until(recording, [&] { return recording.shows_page(); }, test::wait_timeout);
    int alarms = 0;
    Session session = Session::connect(kiosk.compositor_socket()).value();
    session.on_window_fault([&](const WindowFaultEvent& event) { alarms += event.fault ? 1 : 0; }).value();
    const Instant start = now();
    record_until(recording, [&] { return !session.dispatch(Duration::zero()); }, time);
    return fmt::format("A healthy still page, for {:.0f} s: {} alarms, and {:.0f} bad frames.",
                       Seconds(now() - start).count(), alarms,
                       Seconds(recording.wrong_time(start, now())).count() * refresh_rate);
}

/// The checks run on the daemon's background thread, which has nothing else to do here.
void measure_checks(const test::TempDir& folder) {
    constexpr Size full_hd{1920, 1080};
    constexpr Duration time = 10s;
    const std::string rule = rule_with(save_crash_page(folder, full_hd));
    fmt::print("\nCPU time at 1080p, in % of a refresh period.\n{:<24}{:>8}{:>14}\n", "", "checks",
               "whole daemon");
    for (const auto& [name, page] : {std::pair{"the whole page moves", "moving.html#full"},
                                     std::pair{"the page is still", "moving.html#still"}}) {
        NestedKiosk kiosk(KioskKind::surfaced, full_hd, rule, page);
        Recording recording(kiosk.monitor());
        record_until(recording, [&] { return recording.shows_page(); }, test::wait_timeout);
        record_for(recording, 5s);
        const Duration before = thread_cpu_time(kiosk.compositor_pid(), "background");
        const CpuMeter daemon(kiosk.compositor_pid());
        std::this_thread::sleep_for(time);
        const Duration checks = thread_cpu_time(kiosk.compositor_pid(), "background") - before;
        fmt::print("{:<24}{:>8.2f}{:>14.2f}\n", name, 100 * Seconds(checks) / time, daemon.percent());
    }
}

int run_kiosk_bench(int argc, char** argv) {
    int trials = 20;
    int still_seconds = 600;
    std::string fault;
    CLI::App command{"Records the display while Chromium fails, on surfaced, cage and Weston."};
    command.add_option("--trials", trials, "How often each fault happens (default: 20)")
        ->check(CLI::PositiveNumber);
    command.add_option("--still", still_seconds, "The seconds of the healthy still page (default: 600)")
        ->check(CLI::NonNegativeNumber);
    command.add_option("--fault", fault, "Cause only the fault with that name");
    CLI11_PARSE(command, argc, argv);

    const test::TempDir folder;
    const std::string rule = rule_with(save_crash_page(folder, screen));
    auto still = std::async(std::launch::async, watch_still_page, rule, std::chrono::seconds(still_seconds));
    measure_faults(rule, trials, fault);
    fmt::print("\n{}\n", still.get());
    measure_checks(folder);
    return 0;
}

}  // namespace
}  // namespace surface::bench

int main(int argc, char** argv) try {
    return surface::bench::run_kiosk_bench(argc, argv);
} catch (const std::exception& error) {
    std::cerr << "kiosk-bench: " << error.what() << '\n';
    return 1;
}
