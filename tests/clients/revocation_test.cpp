// A reload that revokes a permission ends every activity that needs the permission.

#include <wlr-screencopy-unstable-v1-client.h>

#include "tests/clients/kiosk.h"

namespace surface::test {
namespace {

std::string allowed_to(std::string_view permissions) {
    return user_entry(kiosk_user) + user_entry(other_user, fmt::format("permissions = [{}]", permissions));
}

TEST_CASE("without the capture permission a virtual display and a screencopy client end") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(allowed_to("'capture'"));
    Session viewer = kiosk.connect(other_user);
    VirtualDisplay stream = viewer.create_virtual_display().value();
    CHECK(stream.acquire(wait_timeout));
    App copier(kiosk.wayland_socket(other_user));
    copier.global<void>(zwlr_screencopy_manager_v1_interface);
    copier.sync();
    App plain(kiosk.wayland_socket(other_user));

    kiosk.reload(two_users());
    const SurfaceControl secret = color_layer(kiosk.root, whole_display, red);
    kiosk.await_frame();
    CHECK(viewer.sync());
    const auto frame = stream.acquire(wait_timeout);
    REQUIRE_FALSE(frame);
    CHECK(mentions(frame.error().message, "\"capture\""));
    CHECK_FALSE(copier.sync());
    CHECK(plain.sync());
}

TEST_CASE("without the permissions a running recording ends, and says why") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(allowed_to("'list', 'capture'"));
    const SurfaceControl page = color_layer(kiosk.root, whole_display, red);
    Process capture(kiosk.ctl_command(other_user, {"capture", "--duration", "600", "/dev/null"}));
    REQUIRE(capture.wait_for_line(Stream::err, "capturing"));
    kiosk.reload(allowed_to(GENERATE("'list'", "'capture'")));
    CHECK(capture.wait() == 1);
    CHECK(mentions(capture.output(Stream::err), "the configuration has changed"));
}

TEST_CASE("without the control permission a mirror of another user's layer is unlinked") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(allowed_to("'control'"));
    Session till = kiosk.connect(kiosk_user);
    const SurfaceControl source = color_layer(till, {0, 0, 8, 8}, red, "source");
    till.sync().value();
    Session other = kiosk.connect(other_user);
    const SurfaceControl mirror = color_layer(other, {32, 32, 8, 8}, blue);
    Transaction{}.set_mirror_of(mirror, other.control(kiosk.layer("source").id)).apply_and_wait().value();
    CHECK(kiosk.pixel(33, 33) == red);
    kiosk.reload(two_users());
    CHECK(kiosk.pixel(33, 33) == blue);
}

TEST_CASE("without the control permission a user gives the focus back") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(allowed_to("'control'"));
    InputLog till(kiosk.connect(kiosk_user));
    const SurfaceControl pad = till.add("pad", whole_display, true);
    kiosk.await_frame();
    InputLog other(kiosk.connect(other_user));
    const SurfaceControl dot = other.add("dot", {0, 0, 1, 1}, true);
    kiosk.await_frame();
    CHECK(kiosk.layer("dot").focused);
    kiosk.reload(two_users());
    CHECK(kiosk.layer("pad").focused);
}

TEST_CASE("a link that a restart has restored still depends on its author's permission") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(allowed_to("'list', 'control'"));
    const SurfaceControl source = color_layer(kiosk.root, {0, 0, 8, 8}, red, "source");
    Session till = kiosk.connect(kiosk_user);
    const SurfaceControl mirror = color_layer(till, {32, 32, 8, 8}, blue, "mirror");
    till.sync().value();
    kiosk.await_frame();
    REQUIRE(run(kiosk.ctl_command(other_user, {"set", "mirror", "mirror_of=source"})).status == 0);
    kiosk.daemon.restart();
    till.sync().value();
    kiosk.await_frame();
    CHECK(kiosk.pixel(33, 33) == red);
    kiosk.reload(two_users());
    CHECK(kiosk.pixel(33, 33) == blue);
}

TEST_CASE("without the input permission a key that is held down is released") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(allowed_to("'input'") + "[input]\nrepeat_rate = 0");
    InputLog till(kiosk.connect(kiosk_user));
    const SurfaceControl pad = till.add("pad", whole_display, true);
    kiosk.await_frame();
    Session other = kiosk.connect(other_user);
    other.injector().set_key(30, true).value();
    till.take();
    kiosk.reload(two_users());
    CHECK(till.take() == Lines{"pad key -30"});
}

TEST_CASE("new restrictions move a user's layers, and a user who is no longer admitted is disconnected") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    const SurfaceControl warning = color_layer(kiosk.root, {0, 0, 8, 8}, red);
    Session other = kiosk.connect(other_user);
    const SurfaceControl cover = color_layer(other, whole_display, blue);
    Transaction{}.set_z(cover, 50).set_hold(cover, 30).apply_and_wait().value();
    App wayland(kiosk.wayland_socket(other_user));

    kiosk.reload(user_entry(other_user, "z = [-9, -1]"));
    CHECK(kiosk.pixel(1, 1) == red);
    CHECK(kiosk.pixel(32, 32) == blue);

    kiosk.reload("");
    CHECK(eventually(kiosk.root, [&] { return kiosk.pixel(32, 32) == black; }));
    CHECK_REFUSED(other.sync(), disconnected, "may not connect");
    CHECK_FALSE(wayland.sync());
}

}  // namespace
}  // namespace surface::test
