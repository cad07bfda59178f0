#include "compositor/daemon/launcher.h"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <cstdlib>
#include <filesystem>

#include "shared/fail.h"
#include "shared/process/app_runner.h"

namespace surface::compositor {
namespace {

/// The daemon sends the values in this order, once it listens.
constexpr std::array socket_variables{"SURFACED_SOCKET", "WAYLAND_DISPLAY"};

int run_launcher(std::vector<std::string> command, bool restarts, Fd daemon) {
    ::prctl(PR_SET_NAME, "surfaced-run");
    AppRunner runner({.program = "surfaced",
                      .command = std::move(command),
                      .restarts = restarts,
                      .stop_timeout = std::chrono::seconds(10)});
    for (const char* name : socket_variables) {
        std::array<char, PATH_MAX> path{};
        if (::recv(daemon.get(), path.data(), path.size() - 1, 0) <= 0) {
            return EXIT_FAILURE;
        }
        ::setenv(name, path.data(), 1);
    }
    ::setenv("XDG_SESSION_TYPE", "wayland", 1);
    // These would lead the app to the desktop around the daemon, or to the daemon's own service manager.
    for (const char* name : {"DISPLAY", "WAYLAND_SOCKET", "NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID"}) {
        ::unsetenv(name);
    }
    return runner.run(std::move(daemon));
}

}  // namespace

Result<std::unique_ptr<Launcher>> Launcher::fork(std::vector<std::string> command, bool restarts) {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        return fail_errno("cannot create a socket pair");
    }
    Fd ours(ends[0]);
    Fd theirs(ends[1]);
    std::signal(SIGCHLD, SIG_DFL);
    const pid_t child = ::fork();
    if (child < 0) {
        return fail_errno("cannot start a process for the app");
    }
    if (child == 0) {
        ours = {};
        ::_exit(run_launcher(std::move(command), restarts, std::move(theirs)));
    }
    return std::unique_ptr<Launcher>(new Launcher(child, std::move(ours)));
}

Result<> Launcher::start(EventLoop& loop, const std::string& native_socket,
                         const std::string& wayland_socket) {
    for (const std::string& given : {native_socket, wayland_socket}) {
        std::error_code ignored;
        const std::string path = std::filesystem::absolute(given, ignored);
        if (::send(socket_.get(), path.data(), path.size(), MSG_NOSIGNAL) < 0) {
            return fail_errno("cannot start the app");
        }
    }
    child_ended_ = TRY(loop.watch(socket_.get(), [this, &loop](bool) {
        int status = 0;
        ::waitpid(child_, &status, 0);
        status_ = WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILURE;
        is_running_ = false;
        loop.stop();
        child_ended_ = {};
    }));
    is_running_ = true;
    return {};
}

void Launcher::report(pid_t process) const {
    ::send(socket_.get(), &process, sizeof process, MSG_NOSIGNAL | MSG_DONTWAIT);
}

bool Launcher::stop() {
    ::shutdown(socket_.get(), SHUT_WR);
    return std::exchange(is_running_, false);
}

}  // namespace surface::compositor
