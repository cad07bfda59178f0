// `surfaced -- COMMAND` and `surfacectl run`, and the metrics of a supervised window.

#include <csignal>

#include "tests/daemon/restartable_daemon.h"
#include "tests/support/test.h"
#include "tests/wayland/app.h"

namespace surface::test {
namespace {

using Words = std::vector<std::string>;

const std::string quick_restart = "[[window]]\nping_timeout = 2\nrestart_after = 0\nhold = 30";
/// Prints the pid of a Wayland app that the shell starts as its child.
const std::string wayland_app = "weston-simple-shm & echo pid $!; wait";

Words daemon_with(const TempDir& folder, const std::string& config, const Words& rest) {
    Words command{built("SURFACED"),
                  "--backend",
                  "headless",
                  "--renderer",
                  "cpu",
                  "--mode",
                  "320x320",
                  "--config",
                  folder.write("surfaced.toml", config),
                  "--socket",
                  folder / "socket"};
    command.insert(command.end(), rest.begin(), rest.end());
    return command;
}

pid_t next_pid(Process& process) {
    return std::stoi(process.wait_for_line(Stream::out, "pid ").value().substr(4));
}

bool has_healthy_window(Session& session, pid_t pid) {
    return eventually(session, [&] {
        const auto windows = session.windows().value();
        const auto layers = session.layers().value();
        return windows.size() == 1 && windows[0].pid == pid && !windows[0].fault &&
               std::ranges::any_of(layers,
                                   [&](const auto& layer) { return layer.pid == pid && layer.visible; });
    });
}

}  // namespace

TEST_CASE("the daemon runs a command, and ends with its status") {
    const TempDir folder;
    const auto run_script = [&](const std::string& script) {
        return run(daemon_with(folder, "", {"--", "/bin/sh", "-c", script}), {{"DISPLAY", ":0"}});
    };
    CHECK(run_script("exit 7").status == 7);
    CHECK(run_script("kill -SEGV $$").status == 128 + SIGSEGV);
    CHECK(run_script("test -S \"$WAYLAND_DISPLAY\" -a -z \"$DISPLAY\" && \"$SURFACECTL\" displays").status ==
          0);
    const std::string settings =
        "ulimit -n; grep SigBlk /proc/self/status; yes | head -n 1; ls /proc/self/fd; nice";
    const Outcome inherited = run_script(settings);
    CHECK(inherited.out == run({"/bin/sh", "-c", settings}).out);
    CHECK(!mentions(inherited.err, "Broken pipe"));
    CHECK(!std::filesystem::exists(folder / "socket"));

    const Outcome missing = run(daemon_with(folder, "", {"--restart", "--", "no-such-app", "--mode"}));
    CHECK(missing.status == 127);
    CHECK(mentions(missing.err, "cannot run \"no-such-app\""));
    CHECK(run(daemon_with(folder, "", {"--restart"})).status == 2);
    CHECK(run(daemon_with(folder, "", {"true"})).status == 2);
}

TEST_CASE("the app and its children end with the daemon, however the daemon ends") {
    const int signal = GENERATE(SIGTERM, SIGKILL);
    const TempDir folder;
    Process daemon(daemon_with(
        folder, "",
        {"--restart", "--", "/bin/sh", "-c", "setsid sleep 999 & echo pid $!; echo pid $$; wait"}));
    const std::array pids{next_pid(daemon), next_pid(daemon)};
    daemon.signal(signal);
    CHECK(daemon.wait() == (signal == SIGTERM ? 0 : 128 + SIGKILL));
    // The output ends when its last writer has gone.
    CHECK(!daemon.wait_for_line(Stream::out, "pid"));
    for (const pid_t pid : pids) {
        CHECK(::kill(pid, 0) != 0);
    }
}

TEST_CASE("the daemon serves its app while the app ends") {
    const TempDir folder;
    const std::string script =
        R"(trap '"$SURFACECTL" displays && exit 5' TERM; echo pid $$; sleep 999 & wait)";
    Process daemon(daemon_with(folder, "", {"--", "/bin/sh", "-c", script}));
    next_pid(daemon);
    daemon.signal(SIGTERM);
    CHECK(daemon.wait() == 5);
}

TEST_CASE("with --restart, the daemon replaces an app that hangs or dies, and the metrics count that") {
    const TempDir folder;
    Process daemon(daemon_with(folder, quick_restart, {"--restart", "--", "/bin/sh", "-c", wayland_app}));
    pid_t app = next_pid(daemon);
    Session session = Session::connect(folder / "socket").value();
    for (const int signal : {SIGSTOP, SIGKILL}) {
        REQUIRE(has_healthy_window(session, app));
        ::kill(app, signal);
        app = next_pid(daemon);
    }
    REQUIRE(has_healthy_window(session, app));
    const std::string metrics =
        run({built("SURFACECTL"), "--socket", folder / "socket", "stats", "--prometheus"}).out;
    for (const char* line :
         {"surfaced_windows 1\n", "surfaced_window_restarts_total 2\n",
          "surfaced_window_restart_requests_total 1\n",
          "surfaced_window_faults_total{cause=\"unresponsive\"} 1\n", "surfaced_unresponsive_layers 0\n",
          "surfaced_stale_layers 0\n", "surfaced_restarts_total 0\n", "surfaced_idle 0\n",
          "surfaced_display_state{display=\"HEADLESS-1\",state=\"on\"} 1\n"}) {
        CHECK(mentions(metrics, line));
    }
}

TEST_CASE("surfacectl run ends only its own app for a fault, also after a restart of the daemon") {
    RestartableDaemon daemon(quick_restart + "\napp_id = '*'");
    const Environment sockets{{"SURFACED_SOCKET", daemon.socket()},
                              {"WAYLAND_DISPLAY", daemon.directory / "wayland-1"}};
    const auto runner_of = [](const std::string& script) {
        return Words{built("SURFACECTL"), "run", "--", "/bin/sh", "-c", script};
    };
    CHECK(run(runner_of("exit 9"), sockets).status == 9);
    Process bystander(runner_of("trap 'echo hup' HUP; echo ready; while :; do sleep 1 & wait; done"),
                      sockets);
    Process runner(
        runner_of("until [ -e " + daemon.directory / "go" + " ]; do sleep 0.1; done; " + wayland_app),
        sockets);
    REQUIRE(bystander.wait_for_line(Stream::out, "ready"));
    daemon.restart();
    daemon.directory.write("go", "");
    const pid_t app = next_pid(runner);
    Session session = daemon.connect();
    REQUIRE(has_healthy_window(session, app));

    ::kill(app, SIGSTOP);
    CHECK(runner.wait() == 128 + SIGTERM);
    CHECK(::kill(app, 0) != 0);
    CHECK(mentions(run({built("SURFACECTL"), "stats", "--prometheus"}, sockets).out,
                   "surfaced_restarts_total 1\n"));
    bystander.signal(SIGHUP);
    CHECK(bystander.wait_for_line(Stream::out, "hup"));
    bystander.signal(SIGTERM);
    CHECK(bystander.wait() == 0);

    // An operator can take the held picture away.
    CHECK(run({built("SURFACECTL"), "remove", "org.freedesktop.weston.simple-shm/held"}, sockets).status ==
          0);
    CHECK(session.layers().value().empty());
}

}  // namespace surface::test
