// Which client is blamed for a crash of the daemon.

#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "compositor/recovery/restart_state.h"
#include "protocol/socket.h"
#include "tests/daemon/restartable_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using compositor::RestartState;

enum class Death : std::uint8_t {
    abort_in_request,
    abort_when_idle,
    signal_from_outside,
    watchdog_in_drawing
};

/// Simulates a daemon that serves this process and then dies.
void live_and_die(const std::string& socket, Death death) {
    const pid_t client = ::getpid();
    const pid_t daemon = ::fork();
    if (daemon == 0) {
        const rlimit no_core{};
        ::setrlimit(RLIMIT_CORE, &no_core);
        std::signal(SIGABRT, SIG_DFL);
        RestartState::blame_crashes();
        RestartState restart_state(wire::restart_state_path(socket));
        restart_state.note_serving(client, std::chrono::steady_clock::now());
        if (death == Death::abort_when_idle || death == Death::watchdog_in_drawing) {
            RestartState::note_served();
            restart_state.suspect(client);
        }
        if (death == Death::signal_from_outside || death == Death::watchdog_in_drawing) {
            // Send the signal as another process would.
            siginfo_t info{.si_signo = SIGABRT, .si_code = SI_QUEUE};
            info.si_pid = client;
            ::syscall(SYS_rt_tgsigqueueinfo, ::getpid(), ::gettid(), SIGABRT, &info);
        }
        std::abort();
    }
    int status = 0;
    REQUIRE(::waitpid(daemon, &status, 0) == daemon);
    REQUIRE(WIFSIGNALED(status));
}

TEST_CASE("a client is backed off only after two crashes in a row while its requests were served") {
    using enum Death;
    const auto [deaths, is_backed_off] = GENERATE(table<std::vector<Death>, bool>({
        {{abort_in_request}, false},
        {{abort_in_request, abort_in_request}, true},
        {{abort_in_request, abort_when_idle, abort_in_request}, false},
        {{signal_from_outside, signal_from_outside, signal_from_outside}, false},
        {{watchdog_in_drawing, watchdog_in_drawing}, true},
    }));
    CAPTURE(deaths);
    RestartableDaemon daemon;
    daemon.kill(SIGTERM);
    for (const Death death : deaths) {
        live_and_die(daemon.socket(), death);
    }
    const Instant start = std::chrono::steady_clock::now();
    daemon.start();
    CHECK(daemon.connect().sync());
    const std::string& log = daemon.process.value().output(Stream::err);
    CHECK(mentions(log, "following an earlier daemon"));
    CHECK((log.find("died of requests from process " + std::to_string(::getpid())) != std::string::npos) ==
          is_backed_off);
    if (is_backed_off) {
        CHECK(std::chrono::steady_clock::now() - start > std::chrono::milliseconds(900));
    }
}

TEST_CASE("a damaged state file makes a cold start") {
    RestartableDaemon daemon;
    daemon.kill(SIGTERM);
    CHECK_FALSE(std::filesystem::exists(wire::restart_state_path(daemon.socket())));
    daemon.directory.write("socket.state", std::string(GENERATE(3, 40'000), '\xff'));
    daemon.start();
    Session session = daemon.connect();
    const SurfaceControl layer = color_layer(session, {0, 0, 8, 8}, red);
    CHECK(pixel_of(session, 0, 0) == red);
}

}  // namespace
}  // namespace surface::test
