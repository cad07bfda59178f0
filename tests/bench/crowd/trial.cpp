#include "tests/bench/crowd/trial.h"

#include <fmt/format.h>
#include <sys/stat.h>

#include <stdexcept>

#include "tests/bench/crowd/measured_apps.h"
#include "tests/bench/crowd/user_process.h"
#include "tests/bench/crowd/watchdog.h"
#include "tests/bench/headless_daemon.h"
#include "tests/bench/usage.h"

namespace surface::bench {
namespace {

using namespace std::chrono_literals;

constexpr uid_t load_user = 4251;
constexpr uid_t app_user = 4252;
constexpr uid_t lamp_user = 4253;

constexpr std::chrono::seconds start_timeout{10};
/// The apps' pacing settles in this time, and their reports arrive in it.
constexpr Duration margin = 500ms;

std::string configuration(const neighbours::LoadRecipe& recipe, bool grants_critical) {
    const auto user = [](uid_t uid, std::string_view permission) {
        return fmt::format("[[user]]\nname = {}\npermissions = [{}]\n", uid, permission);
    };
    return user(load_user, recipe.needs_capture ? "'capture'" : "") + user(app_user, "") +
           user(lamp_user, grants_critical ? "'critical'" : "") +
           (recipe.needs_second_display
                ? fmt::format("[[display]]\nmatch = '{}'\n", neighbours::second_display)
                : "");
}

/// An older daemon, run for comparison, has no such permission.
bool knows_critical(const std::string& daemon) {
    const test::TempDir directory;
    const std::string file = directory.write("surfaced.toml", configuration({}, true));
    return test::run({daemon, "--check-config", file}).status == 0;
}

void run_load(const neighbours::LoadRecipe& recipe, const neighbours::Site& site, Scoreboard& board) {
    const std::unique_ptr<neighbours::Load> load = recipe.start(site);
    const neighbours::Progress& progress = load->progress();
    for (std::size_t noted = 0;; load->step()) {
        board.load_operations = progress.operations;
        board.load_refusals = progress.refusals;
        board.load_refusal.set(progress.first_refusal);
        for (; noted < progress.presented.size(); ++noted) {
            board.note(board.load, progress.presented[noted]);
        }
        load->wait(deadline_after(forever));
    }
}

/// Returns false if the condition has not come true within `start_timeout`.
bool await_start(Watchdog& watchdog, const std::function<bool()>& condition) {
    const Instant deadline = deadline_after(start_timeout);
    while (!condition() && std::chrono::steady_clock::now() < deadline) {
        watchdog.listen_until(deadline_after(20ms));
    }
    return condition();
}

}  // namespace

TrialResult run_trial(const TrialOptions& options, const neighbours::LoadRecipe& recipe) {
    const bool grants_critical = knows_critical(options.daemon);
    Watchdog watchdog;
    HeadlessDaemon daemon(options.daemon, configuration(recipe, grants_critical), watchdog.environment());
    ::chmod(daemon.directory().path().c_str(), 0755);
    const neighbours::Site site{daemon.socket(), daemon.directory() / "wayland-1"};

    const SharedWithChildren<Scoreboard> shared;
    Scoreboard& board = *shared;
    const UserProcess native_app(app_user, [&] { run_native_app(site.socket, board); });
    const UserProcess wayland_app(app_user, [&] { run_wayland_app(site.wayland_socket, board); });
    const UserProcess lamp(lamp_user, [&] { run_lamp(site.socket, board); });
    if (!await_start(watchdog, [&] {
            return board.native_app.has_begun() && board.wayland_app.has_begun() && board.lamp.has_begun();
        })) {
        throw std::runtime_error("the measured apps were not presented, even without a load");
    }
    watchdog.listen_until(deadline_after(margin));

    TrialResult result;
    std::optional<UserProcess> load;
    const auto start_load = [&] { load.emplace(load_user, [&] { run_load(recipe, site, board); }); };
    if (recipe.start && !options.with_start) {
        start_load();
        if (!await_start(watchdog, [&] { return board.load.has_begun() || board.load_refusals > 0; })) {
            result.notes.push_back(
                fmt::format("the load was not presented in its first {} s", start_timeout.count()));
        }
    }

    const std::chrono::duration<double> time(options.refreshes / 60.0);
    const std::int64_t earlier_operations = board.load_operations;
    const CpuMeter cpu(daemon.pid());
    const Instant start = std::chrono::steady_clock::now();
    board.end = start + std::chrono::round<Duration>(time);
    board.start = start;
    if (recipe.start && options.with_start) {
        start_load();
    }
    watchdog.listen_until(board.end);
    result.operation_rate = static_cast<double>(board.load_operations - earlier_operations) / time.count();
    // Until the benchmark waits for the daemon, its CPU time stays readable even if it has ended.
    result.daemon_percent = cpu.percent();
    watchdog.listen_until(deadline_after(margin));

    result.native_rate = board.native_app.refreshes / time.count();
    result.wayland_rate = board.wayland_app.refreshes / time.count();
    result.lamp_missed = std::max(0, options.refreshes - board.lamp.refreshes);
    result.load_rate = board.load.refreshes / time.count();
    result.longest_ping_gap = watchdog.longest_gap();
    result.lamp_refusal = grants_critical ? board.lamp_refusal.get() : "the daemon has no such permission";
    if (recipe.start && board.load.refreshes == 0) {
        result.notes.emplace_back("no update of the load was presented in the measured time");
    }
    if (board.load_refusals > 0) {
        result.notes.push_back(
            fmt::format("{} refused, first: {}", board.load_refusals.load(), board.load_refusal.get()));
    }
    if (const std::optional<int> status = daemon.exit_status()) {
        result.daemon_ended = true;
        result.notes.push_back(fmt::format("the daemon ended with status {}", *status));
    }
    return result;
}

}  // namespace surface::bench
