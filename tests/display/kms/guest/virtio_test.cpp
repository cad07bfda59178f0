// The daemon on virtio-gpu, whose monitors the host plugs in and looks at.

#include "shared/geometry.h"
#include "tests/display/kms/guest/guest.h"
#include "tests/native/drawing.h"
#include "tests/render/pictures.h"

namespace surface::test {
namespace {

/// The driver answers a flip before the host has the frame, so this may have to look more than once.
std::string monitor_difference(GuestDaemon& daemon, int head, const PixelAt& expected) {
    std::string difference = "nothing seen";
    for (int tries = 0; tries < 10 && !difference.empty(); ++tries) {
        daemon.settle();
        const BufferRef seen = monitor_picture(head);
        const DisplayInfo display = daemon.session().displays().value().at(head);
        difference = seen->size() == transformed(display.size, display.rotation)
                         ? first_difference(seen, expected)
                         : "the size differs";
    }
    return difference;
}

PixelAt screenshot_of(GuestDaemon& daemon, const std::string& name) {
    return pixels_of(daemon.session().screenshot(name).value());
}

}  // namespace

TEST_CASE("virtio-gpu: two heads, of which one is plugged in, pulled and plugged in again") {
    IN_GUEST("virtio");
    GuestDaemon daemon("cpu", "[[display]]\nmatch = 'Virtual-2'\nrotation = 90\n");
    REQUIRE(daemon.session().displays().value().size() == 2);
    CHECK(daemon.session().displays().value()[1].state == DisplayState::disconnected);
    const SurfaceControl page = daemon.show({"page", guest_screen});
    const SurfaceControl sign = daemon.show({"sign", {20, 20, 200, 100}});
    Transaction{}.set_display(sign, "Virtual-2").apply().value();
    CHECK(monitor_difference(daemon, 0, screenshot_of(daemon, "Virtual-1")) == "");
    CHECK(daemon.way_of("page") == "plane");

    const SurfaceControl banner = color_layer(daemon.session(), {600, 200, 100, 40}, red);
    for (int round = 0; round < 2; ++round) {
        plug_monitor(1, {800, 600});
        daemon.await_state(1, DisplayState::on);
        const DisplayInfo second = daemon.session().displays().value()[1];
        CHECK(second.size == Size{600, 800});
        CHECK(second.position == Point{640, 0});
        CHECK(second.model == "QEMU Monitor");
        const PixelAt upright = screenshot_of(daemon, "Virtual-2");
        CHECK(upright(10, 210) == color_of(red));
        CHECK(upright(30, 30) != Color{});
        CHECK(monitor_difference(daemon, 1, [&](int x, int y) { return upright(y, 799 - x); }) == "");
        CHECK(monitor_difference(daemon, 0, screenshot_of(daemon, "Virtual-1")) == "");

        plug_monitor(1, {0, 0});
        daemon.await_state(1, DisplayState::disconnected);
        Transaction{}.set_position(banner, {600, 201 + round}).apply().value();
        CHECK(monitor_difference(daemon, 0, screenshot_of(daemon, "Virtual-1")) == "");
    }
}

TEST_CASE("virtio-gpu: a daemon whose device is removed says so, and exits") {
    IN_GUEST("virtio");
    const TempDir directory;
    Process daemon({built("SURFACED"), "--backend", "kms", "--renderer", "cpu", "--config", "/dev/null",
                    "--socket", directory / "socket"});
    REQUIRE(daemon.wait_for_line(Stream::err, "listening on"));
    REQUIRE(
        run({"/bin/sh", "-c", "cd /sys/bus/virtio/drivers/virtio_gpu && printf %s virtio* >unbind"}).status ==
        0);
    CHECK(daemon.wait() == 1);
    CHECK(mentions(daemon.output(Stream::err), "the display device has been removed"));
}

}  // namespace surface::test
