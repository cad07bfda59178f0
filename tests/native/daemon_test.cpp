// The daemon as a program: its command line, its socket and its sleep.

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/resource.h>

#include <csignal>
#include <fstream>
#include <thread>

#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/native/raw_client.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> command_for(const std::string& socket) {
    return {built("SURFACED"), "--backend", "headless", "--config", "/dev/null",
            "--renderer",      "cpu",       "--socket", socket};
}

/// The lines of the file that contain `words`.
std::string lines_with(const fs::path& file, std::string_view words) {
    std::string found;
    std::ifstream in(file);
    for (std::string line; std::getline(in, line);) {
        found += line.find(words) != std::string::npos ? line + '\n' : "";
    }
    return found;
}

/// Waits until the daemon's main and render threads sleep, and returns their context switch counts. Other
/// threads are left out, because a sanitizer adds a thread that keeps waking.
std::string sleeps_of(pid_t pid) {
    std::string counts;
    for (const fs::path& task : fs::directory_iterator(fmt::format("/proc/{}/task", pid))) {
        if (task.filename() == std::to_string(pid) || !lines_with(task / "comm", "render").empty()) {
            // The state says "sleeping" a moment before the switch is counted; a thread's system call shows
            // only after the count.
            while (lines_with(task / "status", "(sleeping)").empty() ||
                   !lines_with(task / "syscall", "running").empty()) {
                std::this_thread::yield();
            }
            counts += lines_with(task / "status", "ctxt_switches");
        }
    }
    return counts;
}

TEST_CASE("an idle daemon never wakes") {
    DaemonProcess daemon("cpu", "64x64@240", "[input]\nidle_after = 0.05");
    REQUIRE(daemon.process().wait_for_line(Stream::err, "the kiosk is idle"));
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8});
    post(layer, red);
    const ManualFence never;
    queue_behind(never, layer, green);
    Transaction{}.apply_and_wait(session).value();
    session.sync().value();

    const pid_t pid = daemon.process().pid();
    const std::string before = sleeps_of(pid);
    REQUIRE_FALSE(before.empty());
    for (const fs::path& fd : fs::directory_iterator(fmt::format("/proc/{}/fdinfo", pid))) {
        CHECK(lines_with(fd, "it_value") == lines_with(fd, "it_value: (0, 0)"));
    }
    // There is no event to wait for, so sleep for about 70 refreshes.
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
    CHECK(sleeps_of(pid) == before);
}

TEST_CASE("the daemon logs its backend and renderer, and removes its socket on exit") {
    const TempDir directory;
    Process daemon(
        {built("SURFACED"), "--backend", "headless", "--config", "/dev/null", "--mode", "720x480@59.94"},
        {{"XDG_RUNTIME_DIR", directory.path()}, {"SURFACED_SOCKET", std::nullopt}});
    CHECK(daemon.wait_for_line(Stream::err, "backend headless"));
    CHECK(daemon.wait_for_line(Stream::err, "renderer "));
    CHECK(daemon.wait_for_line(Stream::err, "display HEADLESS-1: 720x480@59.94"));
    REQUIRE(daemon.wait_for_line(Stream::err, "listening on " + directory / "surfaced.sock"));
    const Session session = Session::connect(directory / "surfaced.sock").value();
    CHECK(session.display().refresh_period == std::chrono::nanoseconds(16'683'350));

    daemon.signal(GENERATE(SIGTERM, SIGINT));
    CHECK(daemon.wait() == 0);
    CHECK(fs::is_empty(directory.path()));
}

TEST_CASE("a second daemon exits and names the first, and a stale socket is replaced") {
    const TempDir directory;
    const std::string socket = directory / "socket";
    Process first(command_for(socket));
    REQUIRE(first.wait_for_line(Stream::err, "listening on"));

    const Outcome second = run(command_for(socket));
    CHECK(second.status == 1);
    CHECK(mentions(second.err, fmt::format("process {}", first.pid())));
    CHECK(Session::connect(socket));

    first.signal(SIGKILL);
    first.wait();
    REQUIRE(fs::exists(socket));
    Process third(command_for(socket));
    REQUIRE(third.wait_for_line(Stream::err, "listening on"));
    CHECK(Session::connect(socket));
}

TEST_CASE("a file in the socket's place is left alone") {
    const TempDir directory;
    const Outcome outcome = run(command_for(directory.write("notes", "mine")));
    CHECK(outcome.status == 1);
    CHECK(mentions(outcome.err, "not a socket"));
    CHECK(directory.read("notes") == "mine");
}

TEST_CASE("a wrong call exits with 2 and names the mistake") {
    const TempDir directory;
    const auto [option, value] = GENERATE(table<std::string, std::string>({
        {"--mode", "1920"},
        {"--mode", "0x0"},
        {"--mode", "99999x99999"},
        {"--mode", "640x480@nan"},
        {"--renderer", "vulkan"},
        {"--backend", "fbdev"},
    }));
    const Outcome outcome = run({built("SURFACED"), "--socket", directory / "socket", option, value});
    CHECK(outcome.status == 2);
    CHECK(mentions(outcome.err, option));
    CHECK(outcome.out.empty());
}

TEST_CASE("a daemon that is out of fds turns clients away, and recovers") {
#ifdef __SANITIZE_ADDRESS__
    SKIP_TEST("UBSan needs a pipe to check a virtual call, and reports an error where it gets none");
#endif
    DaemonProcess daemon;
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8});
    layer.surface().allocate_buffers().value();
    session.sync().value();
    const std::string baseline = daemon.holdings().substr(0, daemon.holdings().find(','));
    const rlimit few{48, 48};
    REQUIRE(::prlimit(daemon.process().pid(), RLIMIT_NOFILE, &few, nullptr) == 0);
    {
        std::vector<Session> crowd;
        Result<Session> next = Session::connect(daemon.socket());
        for (; next; next = Session::connect(daemon.socket())) {
            crowd.push_back(std::move(*next));
        }
        CHECK(mentions(next.error().message, "surfaced ended the session"));
        post(layer, red);
        CHECK(Transaction{}.apply_and_wait(session));
    }
    // The daemon gets its spare fd back, at the latest, when it next accepts a client.
    CHECK(eventually(session, [&] { return Session::connect(daemon.socket()).has_value(); }));
    CHECK(eventually(session, [&] { return daemon.holdings().starts_with(baseline); }));
    CHECK(rgb_at(*daemon.connect().screenshot().value(), 0, 0) == red);
}

TEST_CASE("a log that nobody reads does not stall the daemon") {
    DaemonProcess daemon;
    const std::string log = fmt::format("/proc/{}/fd/2", daemon.process().pid());
    const Fd pipe(::open(log.c_str(), O_WRONLY | O_CLOEXEC));
    REQUIRE(::fcntl(pipe.get(), F_SETPIPE_SZ, 1 << 16) > 0);
    // The daemon logs each of these clients, which fills the pipe.
    for (int i = 0; i < 1500; ++i) {
        RawClient client(daemon.socket());
        client.send(wire::Sync{});
        client.await_goodbye();
    }
    CHECK(daemon.connect().sync());
}

}  // namespace
}  // namespace surface::test
