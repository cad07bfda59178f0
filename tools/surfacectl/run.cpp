#include "tools/surfacectl/run.h"

#include <sys/socket.h>

#include <array>
#include <cstdlib>
#include <thread>

#include "shared/fail.h"
#include "shared/process/app_runner.h"
#include "tools/surfacectl/output.h"

namespace surface::ctl {
namespace {

/// Returns only when the session has ended.
Result<> pass_on_reports(const SocketPath& socket, const Fd& runner) {
    Session session = TRY(connect_session(socket));
    session.set_reconnect_timeout(forever);
    TRY(session.on_window_fault([&runner](const WindowFaultEvent& window) {
        if (window.needs_restart) {
            ::send(runner.get(), &window.pid, sizeof window.pid, MSG_NOSIGNAL);
        }
    }));
    while (true) {
        TRY(session.dispatch(forever));
    }
}

[[noreturn]] void watch_windows(const SocketPath& socket, const Fd& runner) {
    for (std::string last_error;; std::this_thread::sleep_for(std::chrono::seconds(1))) {
        const std::string error = pass_on_reports(socket, runner).error().message;
        if (std::exchange(last_error, error) != error) {
            print_error("cannot watch the app's windows, and will keep trying: " + error);
        }
    }
}

}  // namespace

Result<int> run_app(const SocketPath& socket, std::vector<std::string> command, bool restarts) {
    if (socket) {
        ::setenv("SURFACED_SOCKET", socket->c_str(), 1);
    }
    // The timeout is systemd's default, which applies to an app that runs without this command.
    AppRunner runner({.program = "surfacectl",
                      .command = std::move(command),
                      .restarts = restarts,
                      .forwards_signals = true,
                      .stop_timeout = std::chrono::seconds(90)});
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        return fail_errno("cannot create a socket pair");
    }
    std::thread([socket, reports = Fd(ends[0])] { watch_windows(socket, reports); }).detach();
    return runner.run(Fd(ends[1]));
}

}  // namespace surface::ctl
