// From the kernel's input devices, through libinput, to a client.

#include <fmt/format.h>

#include <fstream>

#include "tests/display/kms/guest/guest.h"
#include "tests/display/kms/guest/uinput.h"
#include "tests/native/drawing.h"
#include "tests/native/input_log.h"
#include "tests/render/pictures.h"

namespace surface::test {
namespace {

/// Keys do not repeat, however slow the guest is.
const std::string plain_config = "[input]\nrepeat_rate = 0\n[[display]]\nmode = '640x480'\n";

/// The daemon, and a client with one layer all over it.
struct Kiosk {
    explicit Kiosk(const std::string& config) : daemon("cpu", plain_config + config) {
        daemon.settle();
        log.take();
    }

    /// Returns once the daemon has opened the new device as that kind.
    Uinput plug(const std::string& name, const Uinput::Capabilities& caps, const std::string& kind) {
        Uinput device(name, caps);
        CHECK(mentions(daemon.await_log(fmt::format("\"{}\" (", name)), "): " + kind));
        return device;
    }

    GuestDaemon daemon;
    InputLog log{Session::connect(daemon.socket()).value()};
    SurfaceControl page = log.add("page", rect_of(daemon.session().display().size), true);
};

void check_keyboards(Kiosk& kiosk, std::optional<Uinput>& keyboard) {
    Uinput unwanted = kiosk.plug("Barcode Scanner", Uinput::keyboard(), "disabled");
    unwanted.key(KEY_Z, true);
    CHECK_FALSE(unwanted.is_grabbed());
    CHECK(keyboard->is_grabbed());
    keyboard->key(KEY_CAPSLOCK, true);
    keyboard->key(KEY_CAPSLOCK, false);
    keyboard->key(KEY_A, true);
    CHECK(kiosk.log.await("page key +30") == Lines{"page key +58", "page key -58", "page key +30 A"});
    CHECK(keyboard->lights_up(LED_CAPSL));

    keyboard.reset();
    CHECK(kiosk.log.await("page key") == Lines{"page key -30"});
    kiosk.daemon.await_log("\"Keyboard\" has gone");
    Uinput next = kiosk.plug("Keyboard", Uinput::keyboard(), "keys");
    CHECK(next.lights_up(LED_CAPSL));
    next.key(KEY_B, true);
    next.key(KEY_B, false);
    CHECK(kiosk.log.await("page key -") == Lines{"page key +48 B", "page key -48"});
}

void check_cursor_plane(GuestDaemon& daemon) {
    daemon.settle();
    const std::vector<PlaneInfo> planes = daemon.session().displays().value().front().planes;
    CHECK(std::ranges::find(planes, PlaneKind::cursor, &PlaneInfo::kind)->layer ==
          layer_named(daemon.session(), "cursor").id);
    CHECK(screen_crc() == crc_of(*daemon.session().screenshot().value()));
}

void check_mouse(Kiosk& kiosk) {
    Uinput mouse = kiosk.plug("Mouse", Uinput::mouse(), "pointer");
    kiosk.daemon.settle();
    CHECK(kiosk.daemon.session().layers().value().size() == 1);

    mouse.send({{EV_REL, REL_X, 10}});
    kiosk.log.await("page move");
    check_cursor_plane(kiosk.daemon);
    for (const auto& [push, corner] : {std::pair{9000, "640,480"}, {-9000, "0,0"}}) {
        mouse.send({{EV_REL, REL_X, push}, {EV_REL, REL_Y, push}});
        kiosk.log.await(fmt::format("page move at {}", corner));
        check_cursor_plane(kiosk.daemon);
    }
    mouse.send({{EV_REL, REL_WHEEL_HI_RES, -180}, {EV_REL, REL_WHEEL, -1}});
    mouse.key(BTN_RIGHT, true);
    CHECK(kiosk.log.await("page press") == Lines{"page scroll 0,1.5 at 0,0", "page press 0x111 at 0,0"});
    mouse.key(BTN_RIGHT, false);
    kiosk.log.await("page release");
}

void check_absolute_pointers(Kiosk& kiosk) {
    Uinput tablet = kiosk.plug("Tablet", {.keys = {BTN_LEFT}, .absolute = {ABS_X, ABS_Y}}, "pointer");
    tablet.send({{EV_ABS, ABS_X, 1024}, {EV_ABS, ABS_Y, 2048}});
    kiosk.log.await("page move at 160,240");

    Uinput pen =
        kiosk.plug("Pen", {.keys = {BTN_TOOL_PEN, BTN_TOUCH, BTN_STYLUS}, .absolute = {ABS_X, ABS_Y}}, "pen");
    pen.send(
        {{EV_ABS, ABS_X, 2048}, {EV_ABS, ABS_Y, 1024}, {EV_KEY, BTN_TOOL_PEN, 1}, {EV_KEY, BTN_TOUCH, 1}});
    kiosk.log.await("page press 0x110 at 320,120");
    pen.key(BTN_STYLUS, true);
    kiosk.log.await("page press 0x111");
    pen.key(BTN_STYLUS, false);
    kiosk.log.await("page release 0x111");
    pen.send({{EV_KEY, BTN_TOUCH, 0}, {EV_KEY, BTN_TOOL_PEN, 0}});
    kiosk.log.await("page release");
}

void check_touchpad(Kiosk& kiosk) {
    Uinput pad = kiosk.plug("Touchpad", Uinput::touchpad(), "pointer");
    for (int step = 0; step < 10; ++step) {
        pad.place(0, {0.45, 0.2 + 0.02 * step});
        pad.place(1, {0.55, 0.2 + 0.02 * step});
        pad.report({{EV_KEY, BTN_TOUCH, 1}, {EV_KEY, BTN_TOOL_DOUBLETAP, 1}});
    }
    pad.lift(0);
    pad.lift(1);
    pad.report({{EV_KEY, BTN_TOUCH, 0}, {EV_KEY, BTN_TOOL_DOUBLETAP, 0}});
    pad.place(0, {0.5, 0.4});
    pad.report({{EV_KEY, BTN_TOUCH, 1}, {EV_KEY, BTN_TOOL_FINGER, 1}});
    pad.lift(0);
    pad.send({{EV_KEY, BTN_TOUCH, 0}, {EV_KEY, BTN_TOOL_FINGER, 0}});

    const Lines lines = kiosk.log.await("page release 0x110");
    REQUIRE(lines.size() >= 4);
    CHECK(std::get<PointerEvent>(kiosk.log.events.front()).scroll.y > 0);
    const auto& stop = std::get<PointerEvent>(kiosk.log.events[lines.size() - 3]);
    CHECK((stop.action == PointerEvent::Action::scroll && stop.scroll == Point{}));
}

/// The middle of the one red pixel that the monitor shows, in fractions of its picture.
Point find_marker(GuestDaemon& daemon) {
    // The driver answers a flip before the host has the frame.
    for (int tries = 0; tries < 10; ++tries) {
        daemon.settle();
        const BufferRef picture = monitor_picture(0);
        const PixelAt pixel_at = pixels_of(picture);
        const auto [width, height] = picture->size();
        for (std::int32_t i = 0; i < width * height; ++i) {
            if (const auto [y, x] = std::div(i, width); pixel_at(x, y) == color_of(red)) {
                return {(x + 0.5) / width, (y + 0.5) / height};
            }
        }
    }
    FAIL("there is no marker");
    return {};
}

}  // namespace

TEST_CASE("kernel input: devices come and go without udevd, and a still mouse has no cursor") {
    IN_GUEST("vkms");
    std::optional<Uinput> keyboard(std::in_place, "Keyboard", Uinput::keyboard());
    Kiosk kiosk("[[device]]\nmatch = '*scanner'\nenabled = false");
    check_keyboards(kiosk, keyboard);
    check_mouse(kiosk);
    check_absolute_pointers(kiosk);
    check_touchpad(kiosk);
}

TEST_CASE("kernel input: a touch lands on the marker that is seen there, at each rotation") {
    IN_GUEST("virtio");
    Uinput panel("Panel", Uinput::panel());
    for (const int rotation : {0, 90, 180, 270}) {
        INFO(rotation);
        Kiosk kiosk(fmt::format("rotation = {}", rotation));
        const SurfaceControl marker = color_layer(kiosk.daemon.session(), {100, 30, 1, 1}, red);
        panel.place(0, find_marker(kiosk.daemon));
        panel.place(1, {0.5, 0.5});
        panel.send({{EV_KEY, BTN_TOUCH, 1}});
        panel.lift(0);
        panel.lift(1);
        panel.send({{EV_KEY, BTN_TOUCH, 0}});
        const Lines lines = kiosk.log.await("page up 1");
        REQUIRE(lines.size() == 4);
        const Point touched = std::get<TouchEvent>(kiosk.log.events.front()).position;
        CHECK(Point{std::floor(touched.x), std::floor(touched.y)} == Point{100, 30});
        CHECK(lines[1] == (rotation % 180 == 0 ? "page down 1 at 320,240" : "page down 1 at 240,320"));
    }
}

TEST_CASE(
    "kernel input: with udevd and seatd, panels find their displays, and keys are let go with the seat") {
    IN_GUEST("virtio");
    std::filesystem::create_directories("/run/udev/rules.d");
    std::ofstream("/run/udev/rules.d/99-panel.rules")
        << R"(ATTRS{name}=="*Panel", ENV{WL_OUTPUT}="Virtual-2")";
    REQUIRE(Process({"/lib/systemd/systemd-udevd", "--daemon"}).wait() == 0);
    Process seatd({"/usr/sbin/seatd", "-l", "info"});
    REQUIRE(seatd.wait_for_line(Stream::err, "seatd started"));
    Kiosk kiosk("[[device]]\nmatch = 'Left*'\ndisplay = 'Virtual-1'");
    plug_monitor(1, guest_screen.size());
    kiosk.daemon.await_state(1, DisplayState::waiting);
    const SurfaceControl right = kiosk.log.add("right", {640, 0, 640, 480});

    for (const auto& [name, layer] : {std::pair{"Right Panel", "right"}, {"Left Panel", "page"}}) {
        Uinput panel = kiosk.plug(name, Uinput::panel(), "touch, on Virtual-");
        panel.place(0, {0.25, 0.5});
        panel.send({{EV_KEY, BTN_TOUCH, 1}});
        kiosk.log.await(fmt::format("{} down 0 at 160,240", layer));
        {
            const Uinput unplugged = std::move(panel);
        }
        kiosk.daemon.await_log("has gone");
        kiosk.log.take();
    }

    Uinput keyboard = kiosk.plug("Keyboard", Uinput::keyboard(), "keys");
    keyboard.key(KEY_A, true);
    kiosk.log.await("page key +30");
    REQUIRE(run({"/bin/busybox", "chvt", "2"}).status == 0);
    CHECK(kiosk.log.await("page key") == Lines{"page key -30"});
    keyboard.key(KEY_A, false);
    keyboard.key(KEY_B, true);
    keyboard.key(KEY_B, false);
    REQUIRE(run({"/bin/busybox", "chvt", "1"}).status == 0);
    kiosk.daemon.await_state(0, DisplayState::on);
    keyboard.key(KEY_C, true);
    CHECK(kiosk.log.await("page key") == Lines{"page key +46 c"});
}

}  // namespace surface::test
