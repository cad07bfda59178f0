// Which desktop the daemon takes, if any.

#include "tests/display/window/desktops.h"

namespace surface::test {
namespace {

struct Choice {
    [[nodiscard]] std::vector<std::string> command() const {
        return {built("SURFACED"), "--backend", "window",   "--renderer",        "cpu",
                "--config",        "/dev/null", "--socket", directory / "socket"};
    }

    TempDir directory;
    /// The path at which the daemon creates its own Wayland socket.
    std::string own_socket = directory / "wayland-1";
};

TEST_CASE_METHOD(Choice, "a window needs a desktop, and the daemon is not its own") {
    const Outcome none = run(command(), without_desktop());
    CHECK(none.status == 1);
    CHECK(mentions(none.err, "neither WAYLAND_DISPLAY nor DISPLAY is set"));

    const Outcome itself = run(command(), without_desktop({{"WAYLAND_DISPLAY", own_socket}}));
    CHECK(itself.status == 1);
    CHECK(mentions(itself.err, own_socket + ": cannot connect"));
}

TEST_CASE_METHOD(Choice, "the window is on Wayland if that answers, and else on X11") {
    const X11Desktop x11;
    const WaylandDesktop wayland;
    const bool answers = GENERATE(true, false);
    Environment both = x11.environment();
    both["WAYLAND_DISPLAY"] = answers ? wayland.environment().at("WAYLAND_DISPLAY") : own_socket;
    Process daemon(command(), without_desktop(both));
    CHECK(
        daemon.wait_for_line(Stream::err, answers ? "backend window: on Wayland" : "backend window: on X11"));
    CHECK(daemon.wait_for_line(Stream::err, "display WINDOW-1: 1280x720@60"));
}

}  // namespace
}  // namespace surface::test
