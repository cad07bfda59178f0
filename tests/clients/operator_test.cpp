// What an operator has set survives a restart of the daemon.

#include "tests/clients/kiosk.h"

namespace surface::test {
namespace {

TEST_CASE(
    "the properties and links that surfacectl has set survive a restart, until the owner changes them") {
    Kiosk kiosk;
    Session app = kiosk.daemon.connect();
    const SurfaceControl page = color_layer(app, {32, 32, 32, 32}, green, "page");
    Session second_app = kiosk.daemon.connect();
    const SurfaceControl logo = color_layer(second_app, {0, 0, 8, 8}, red, "logo");
    const auto restart = [&] {
        kiosk.daemon.restart();
        app.sync().value();
        second_app.sync().value();
        kiosk.await_frame();
    };
    app.sync().value();
    second_app.sync().value();
    kiosk.must({"set", "logo", "position=4,4", "color=#0000ff", "parent=page"});

    restart();
    CHECK(area_of(*kiosk.root.screenshot().value(), blue) == Rect{36, 36, 8, 8});

    Transaction{}.set_color(logo, color_of(white)).apply_and_wait().value();
    restart();
    CHECK(area_of(*kiosk.root.screenshot().value(), white) == Rect{36, 36, 8, 8});
}

TEST_CASE("what was set on a Wayland window goes to the same user's window of that name after a restart") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    App before(kiosk.wayland_socket(kiosk_user));
    before.window("browser", red);
    kiosk.must({"set", "browser", "secure=true"});
    kiosk.daemon.restart();

    App impostor(kiosk.wayland_socket(other_user));
    impostor.window("browser", green);
    CHECK(kiosk.pixel(8, 8) == green);
    App after(kiosk.wayland_socket(kiosk_user));
    after.window("browser", red);
    CHECK(kiosk.pixel(8, 8) == black);
}

TEST_CASE("a display that was turned off stays off through a restart") {
    Kiosk kiosk("[[display]]\nmatch = 'HEADLESS-2'");
    const SurfaceControl page = color_layer(kiosk.root, {0, 0, 999, 999}, green);
    kiosk.must({"power", "off", "HEADLESS-2"});
    kiosk.daemon.restart();
    kiosk.await_frame();
    const std::vector<DisplayInfo> displays = kiosk.root.displays().value();
    CHECK(displays.at(0).state != DisplayState::off);
    CHECK(displays.at(1).state == DisplayState::off);
}

}  // namespace
}  // namespace surface::test
