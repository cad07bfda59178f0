#include <csignal>

#include "tests/display/kms/guest/guest.h"
#include "tests/gstreamer/rig.h"
#include "tests/native/daemon_process.h"

namespace surface::test {
namespace {

bool advances_by(Session& session, std::uint64_t frames) {
    const std::uint64_t last = layer_named(session, "camera").frame_number + frames;
    return eventually(session, [&] { return layer_named(session, "camera").frame_number >= last; });
}

TEST_CASE("camera: the test pattern animates in its rectangle, and a missing device is named") {
    const DaemonProcess daemon("cpu", "160x96@60");
    const Environment environment{{"SURFACED_SOCKET", daemon.socket()}};
    Session session = daemon.connect();
    Process camera({built("SURFACED_CAMERA"), "--pattern", "10", "20", "96", "54"}, environment);
    REQUIRE(camera.wait_for_line(Stream::out, "shown"));
    CHECK(layer_named(session, "camera").bounds == Rect{10, 20, 96, 54});
    CHECK(advances_by(session, 5));
    CHECK(colors_of(session.screenshot().value())(50, 30) != 0);

    const TempDir directory;
    const Outcome missing = run({built("SURFACED_CAMERA"), directory / "video0"}, environment);
    CHECK(missing.status == 1);
    CHECK(mentions(missing.err, "video0: cannot open it: No such file or directory"));
    CHECK(run({built("SURFACED_CAMERA"), "1", "2"}, environment).status == 2);
}

TEST_CASE("vkms: the camera example shows a V4L2 device's own buffers, or copies of them") {
    IN_GUEST("vkms");
    // One webcam, whose picture is the colour bars at 75%.
    REQUIRE(run({"/usr/sbin/modprobe", "vivid", "node_types=1", "num_inputs=1", "input_types=0"}).status ==
            0);
    GuestDaemon daemon;
    for (const bool copies : {false, true}) {
        CAPTURE(copies);
        std::vector<std::string> command{built("SURFACED_CAMERA"), "0", "0", "320", "180"};
        if (copies) {
            command.emplace_back("--copy");
        }
        Process camera(command, {{"SURFACED_SOCKET", daemon.socket()}});
        const bool is_shown = camera.wait_for_line(Stream::out, "shown").has_value();
        INFO(camera.output(Stream::err));
        REQUIRE(is_shown);
        // Wait for more frames than the driver has buffers, so that buffers must have been returned.
        CHECK(advances_by(daemon.session(), 12));
        CHECK(has(layer_named(daemon.session(), "camera").buffer.value().usage, Usage::cpu_write) == copies);

        const RgbAt picture = colors_of(daemon.session().screenshot().value());
        for (int x = 20; const std::uint32_t bar :
                         {0xbfbfbf, 0xbfbf00, 0x00bfbf, 0x00bf00, 0xbf00bf, 0xbf0000, 0x0000bf}) {
            CAPTURE(bar, picture(x, 170));
            CHECK(color_distance(picture(std::exchange(x, x + 40), 170), bar) <= 4);
        }
        camera.signal(SIGTERM);
        camera.wait();
        REQUIRE(eventually(daemon.session(), [&] { return daemon.session().layers().value().empty(); }));
    }
}

}  // namespace
}  // namespace surface::test
