#include "tests/bench/kiosk/nested_kiosk.h"

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <fstream>
#include <stdexcept>

#include "tests/support/programs.h"

namespace surface::bench {
namespace {

using test::Command;

Command daemon_command(const std::string& backend, const test::TempDir& directory, Size screen,
                       const std::string& config) {
    return {test::built("SURFACED"),
            "--backend=" + backend,
            "--renderer=cpu",
            fmt::format("--mode={}x{}@60", screen.width, screen.height),
            "--config=" + directory.write("surfaced.toml", config),
            "--socket=" + directory / "socket"};
}

/// cage refuses to run as root. It would end with its child, so the child is not the browser.
Command cage_command(const test::TempDir& directory) {
    constexpr uid_t nobody = 65534;
    Command command{"/usr/bin/cage", "--", "setpriv", "--pdeathsig=KILL", "sleep", "infinity"};
    if (::geteuid() == 0 && ::chown(directory.path().c_str(), nobody, nobody) == 0) {
        command.insert(command.begin(),
                       {"/usr/bin/setpriv", fmt::format("--reuid={}", nobody),
                        fmt::format("--regid={}", nobody), "--clear-groups", "--pdeathsig=keep"});
    }
    return command;
}

Command weston_kiosk_command(Size screen) {
    return {"/usr/bin/weston",
            "--backend=wayland-backend.so",
            "--shell=kiosk-shell.so",
            "--use-pixman",
            "--fullscreen",
            fmt::format("--width={}", screen.width),
            fmt::format("--height={}", screen.height),
            "--socket=wayland-1",
            "--no-config",
            "--log=/dev/null",
            "--idle-time=0"};
}

void await_socket(const std::string& path, test::Process& server) {
    while (::access(path.c_str(), F_OK) != 0) {
        if (server.wait(std::chrono::milliseconds(20))) {
            throw std::runtime_error("a compositor did not start: " + server.output(test::Stream::err));
        }
    }
}

Session connect_to_monitor(const test::TempDir& directory, test::Process& monitor) {
    monitor.wait_for_line(test::Stream::err, "listening").value();
    std::filesystem::permissions(directory.path(), std::filesystem::perms::others_exec,
                                 std::filesystem::perm_options::add);
    return Session::connect(directory / "socket").value();
}

}  // namespace

std::string_view name_of(KioskKind kind) {
    constexpr std::array names{"surfaced", "cage", "Weston"};
    return names.at(static_cast<std::size_t>(kind));
}

NestedKiosk::NestedKiosk(KioskKind kind, Size screen, const std::string& rule, const std::string& page)
    : monitor_(daemon_command("headless", monitor_directory_, screen, "[[user]]\nname = '*'\n")),
      session_(connect_to_monitor(monitor_directory_, monitor_)) {
    const bool is_ours = kind == KioskKind::surfaced;
    const Command peer = kind == KioskKind::cage ? cage_command(directory_) : weston_kiosk_command(screen);
    compositor_.emplace(is_ours ? daemon_command("window", directory_, screen, "[[window]]\n" + rule) : peer,
                        test::Environment{{"WAYLAND_DISPLAY", monitor_directory_ / "wayland-1"},
                                          {"XDG_RUNTIME_DIR", directory_.path()},
                                          {"DISPLAY", std::nullopt},
                                          {"WLR_BACKENDS", "wayland"},
                                          {"WLR_RENDERER", "pixman"}});
    const std::string wayland_socket = directory_ / (kind == KioskKind::cage ? "wayland-0" : "wayland-1");
    await_socket(wayland_socket, *compositor_);

    // The monitor reports no fault, so a peer's browser starts again only when it ends.
    const std::string reporter = is_ours ? compositor_socket() : monitor_directory_ / "socket";
    Command command{test::built("SURFACECTL"), "--socket", reporter, "run", "--restart", "--"};
    std::ranges::copy(test::chromium(page), std::back_inserter(command));
    runner_.emplace(wayland_socket, command);
}

pid_t NestedKiosk::browser_pid() const {
    // Chromium's orphans become children of the runner too, but later.
    pid_t first_child = 0;
    std::ifstream(fmt::format("/proc/{0}/task/{0}/children", runner_->pid())) >> first_child;
    return first_child;
}

}  // namespace surface::bench
