// Command-line tools that use the privileged protocols, and the X11 launcher.

#include <fmt/format.h>

#include <csignal>

#include "tests/apps/stock_app.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/support/programs.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

Outcome run_tool(const DaemonProcess& daemon, std::vector<std::string> command) {
    StockApp tool(daemon.wayland_socket(), std::move(command));
    const int status = tool.wait().value_or(-1);
    return {status, tool.output(Stream::out), tool.output(Stream::err)};
}

}  // namespace

TEST_CASE("wlr-randr lists displays, and changes them until the next reload") {
    DaemonProcess daemon("cpu", "64x48@240", "[[display]]\nmatch = 'HEADLESS-2'\nscale = 2");
    Session session = daemon.connect();
    const SurfaceControl page = color_layer(session, {0, 0, 500, 500}, red);
    const std::string listing = run_tool(daemon, {"wlr-randr"}).out;
    CHECK(mentions(listing, "64x48 px, 240.000000 Hz (preferred, current)"));
    CHECK(mentions(listing, "Position: 64,0"));
    CHECK(mentions(listing, "Scale: 2.000000"));

    CHECK(run_tool(daemon,
                   {"wlr-randr", "--output", "HEADLESS-1", "--custom-mode", "100x60@120Hz", "--transform",
                    "270", "--scale", "1.25", "--pos", "0,10", "--output", "HEADLESS-2", "--off"})
              .status == 0);
    std::vector<DisplayInfo> displays = session.displays().value();
    CHECK(displays[0].pixel_size == Size{100, 60});
    CHECK(displays[0].size == Size{48, 80});
    CHECK(displays[0].rotation == Transform::rotate_90);
    CHECK(displays[0].position == Point{0, 10});
    CHECK(displays[1].state == DisplayState::off);

    for (const auto& [option, value, reason] : {std::array{"--scale", "100", "must be from 0.25 to 8"},
                                                {"--custom-mode", "99999x10", "99999x10"}}) {
        CHECK(run_tool(daemon, {"wlr-randr", "--output", "HEADLESS-1", option, value}).status != 0);
        CHECK(daemon.process().wait_for_line(Stream::err, reason));
    }
    CHECK(session.displays().value()[0].size == Size{48, 80});

    CHECK(run({built("SURFACECTL"), "reload"}, {{"SURFACED_SOCKET", daemon.socket()}}).status == 0);
    CHECK(session.displays().value()[0].size == Size{64, 48});
}

TEST_CASE("swayidle runs its commands for idleness and for the next input") {
    DaemonProcess daemon;
    StockApp swayidle(daemon.wayland_socket(),
                      {"swayidle", "timeout", "1", "echo idle", "resume", "echo resumed"});
    CHECK(swayidle.wait_for_line(Stream::out, "idle"));
    daemon.connect().injector().move_pointer({1, 1}).value();
    CHECK(swayidle.wait_for_line(Stream::out, "resumed"));
}

TEST_CASE("wlopm turns a display off and on") {
    if (!is_installed("wlopm")) {
        SKIP_TEST("Debian 12 has no wlopm");
    }
    DaemonProcess daemon;
    Session session = daemon.connect();
    const SurfaceControl page = color_layer(session, {0, 0, 64, 64}, red);
    for (const auto& [word, state] : {std::pair{"off", DisplayState::off}, {"on", DisplayState::on}}) {
        CHECK(run_tool(daemon, {"wlopm", std::string("--") + word, "HEADLESS-1"}).status == 0);
        CHECK(eventually(session,
                         [&, wanted = state] { return session.displays().value()[0].state == wanted; }));
        CHECK(run_tool(daemon, {"wlopm"}).out == fmt::format("HEADLESS-1 {}\n", word));
    }
}

TEST_CASE("wl-copy and wl-paste of a privileged user need no window") {
    DaemonProcess daemon;
    StockApp copy(daemon.wayland_socket(), {"WAYLAND_DEBUG=client", "wl-copy", "--foreground", "Grüße"});
    REQUIRE(copy.wait_for_line(Stream::err, ".data_offer("));
    CHECK(run_tool(daemon, {"wl-paste", "--no-newline"}).out == "Grüße");
    CHECK(copy.output(Stream::err).find("get_toplevel") == std::string::npos);
    CHECK(run_tool(daemon, {"wl-copy", "--clear"}).status == 0);
    CHECK(copy.wait() == 0);
}

TEST_CASE("wf-recorder records every pixel of the panel") {
    const int rotation = GENERATE(0, 90);
    const double scale = GENERATE(1.0, 1.25, 2.0);
    DaemonProcess daemon("cpu", "160x160",
                         fmt::format("[[display]]\nrotation = {}\nscale = {}", rotation, scale));
    Session session = daemon.connect();
    const SurfaceControl mark = color_layer(session, {0, 0, 40, 40}, white);
    const TempDir folder;
    StockApp recorder(daemon.wayland_socket(), {"WAYLAND_DEBUG=client", "wf-recorder", "--no-damage", "-c",
                                                "ffv1", "-f", folder / "film.mkv"});
    for (int i = 0; i < 5; ++i) {
        REQUIRE(recorder.wait_for_line(Stream::err, ".ready("));
    }
    recorder.signal(SIGINT);
    CHECK(recorder.wait() == 0);

    CHECK(run_tool(daemon, {"mpv", "--no-config", "--frames=1", "--vf=format=gray", "--of=rawvideo",
                            "--ovc=rawvideo", "--o=" + folder / "frame", folder / "film.mkv"})
              .status == 0);
    const std::string frame = folder.read("frame");
    REQUIRE(frame.size() == 160 * 160);
    const auto bright = std::ranges::count_if(frame, [](unsigned char level) { return level > 128; });
    CHECK(bright == std::lround(40 * scale * 40 * scale));
}

TEST_CASE(
    "the X server fills a rule's rectangle, admits nobody without its cookie, and ends with its program") {
    DaemonProcess daemon("cpu", "640x480",
                         "[[display]]\nmatch = 'HEADLESS-2'\n[[window]]\nrect = [40, 20, 400, 300]");
    const Outcome outcome =
        run_tool(daemon, {built("SURFACED_SOURCE") + "/tools/surfaced-x11", "sh", "-c",
                          "until [ \"$(xdotool getdisplaygeometry)\" = '400 300' ]; do sleep 0.1; done; "
                          "XAUTHORITY=/dev/null xdotool getdisplaygeometry || exit 7"});
    INFO(outcome.err);
    CHECK(outcome.status == 7);
    Session session = daemon.connect();
    CHECK(eventually(session, [&] { return session.windows().value().empty(); }));
}

}  // namespace surface::test
