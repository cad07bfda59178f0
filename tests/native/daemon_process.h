#pragma once

#include <sys/syscall.h>
#include <unistd.h>

#include <functional>
#include <future>
#include <string>
#include <vector>

#include <surface/client.h>

#include "tests/support/process.h"
#include "tests/support/programs.h"

namespace surface::test {

/// Counts a process's open fds and its mappings of surfaced's memfds, as text to compare.
std::string holdings_of(pid_t process);

/// The real daemon, headless on a private socket, once it listens.
class DaemonProcess {
public:
    explicit DaemonProcess(const std::string& renderer = "cpu", const std::string& mode = "64x64@240",
                           std::string_view config = "", const Environment& environment = {});
    DaemonProcess(const DaemonProcess&) = delete;
    DaemonProcess& operator=(const DaemonProcess&) = delete;
    /// Checks that the daemon stops cleanly. A sanitizer also reports leaks at that point.
    ~DaemonProcess();

    [[nodiscard]] std::string socket() const { return directory_ / "socket"; }
    [[nodiscard]] std::string wayland_socket() const { return directory_ / "wayland-1"; }
    [[nodiscard]] Session connect() const { return Session::connect(socket()).value(); }
    Process& process() { return process_; }

    [[nodiscard]] std::string holdings() const { return holdings_of(process_.pid()); }

private:
    TempDir directory_;
    Process process_;
};

/// A configuration that lets every user connect.
inline const std::string admit_everybody = "[[user]]\nname = '*'\n";

/// Lets other users reach the sockets in the test's private directory.
void open_directory_of(const std::string& socket);

/// Runs `action` on a thread with that effective user id, and returns its result. It needs root.
template <class Action>
auto as_user(uid_t user, Action action) {
    const auto run_as_user = [&] {
        // The system call, unlike the C library's function, changes only the calling thread.
        ::syscall(SYS_setresuid, -1, user, -1);
        return action();
    };
    return std::async(std::launch::async, run_as_user).get();
}

/// Connects so that the daemon sees that user as the peer. It needs root.
Session connect_as(uid_t user, const std::string& socket);

/// The command line that runs tests/native/actor.cpp in one of its modes.
std::vector<std::string> actor(const std::string& socket, std::vector<std::string> part);

/// Whether `condition` comes true. It is tried once a frame.
bool eventually(Session& session, const std::function<bool()>& condition);

}  // namespace surface::test
