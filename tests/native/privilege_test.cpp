// What other users may do, by default and by the configuration.

#include "compositor/clients/privilege.h"

#include <unistd.h>

#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/support/test.h"

namespace surface::test {

TEST_CASE("another user sees and changes only its own layers") {
    if (::geteuid() != 0) {
        SKIP_TEST("only root can connect as another user");
    }
    const DaemonProcess daemon("cpu", "64x64@240", admit_everybody);
    Session owner = daemon.connect();
    const SurfaceControl secret = color_layer(owner, {0, 0, 8, 8}, red, "secret");
    const LayerId secret_id = owner.layers().value().at(0).id;

    Session guest = connect_as(4242, daemon.socket());
    const SurfaceControl own = color_layer(guest, {8, 0, 8, 8}, green, "own");
    const std::vector<LayerInfo> seen = guest.layers().value();
    REQUIRE(seen.size() == 1);
    CHECK((seen[0].name == "own" && seen[0].uid == 4242 && seen[0].pid == ::getpid()));

    CHECK_REFUSED(guest.screenshot(), permission_denied, "\"capture\"");
    CHECK_REFUSED(guest.set_power(false), permission_denied, "\"control\"");
    CHECK_REFUSED(Transaction{}.hide(guest.control(secret_id)).apply_and_wait(), permission_denied,
                  "\"control\"");
    CHECK_REFUSED(Transaction{}.reparent(own, guest.control(secret_id)).apply_and_wait(), permission_denied,
                  "\"control\"");
    CHECK_REFUSED(Transaction{}.set_mirror_of(own, guest.control(secret_id)).apply_and_wait(),
                  permission_denied, "\"control\"");
    CHECK_REFUSED(Transaction{}.set_relative_to(own, guest.control(secret_id)).apply_and_wait(),
                  permission_denied, "\"control\"");
    CHECK_REFUSED(guest.capture({.root = &own}), permission_denied, "\"capture\"");
    CHECK_REFUSED(guest.create_virtual_display(), permission_denied, "\"capture\"");
    const BufferRef picture = owner.screenshot().value();
    CHECK(rgb_at(*picture, 0, 0) == red);
    CHECK(rgb_at(*picture, 8, 0) == green);
}

TEST_CASE("each permission is given by itself, and an entry takes the place of a user's default") {
    using enum compositor::Permission;
    const auto granted = GENERATE(list, capture, control);
    const std::string name(compositor::permission_names[static_cast<std::size_t>(granted)]);
    const DaemonProcess daemon(
        "cpu", "64x64@240",
        "[[user]]\nname = " + std::to_string(::geteuid()) + "\npermissions = ['" + name + "']");
    Session owner = daemon.connect();
    const SurfaceControl layer = color_layer(owner, {0, 0, 8, 8}, red);
    const LayerId id = owner.layers().value().at(0).id;
    Session other = daemon.connect();
    CHECK(other.layers().value().size() == (granted == list ? 1 : 0));
    CHECK(other.screenshot().has_value() == (granted == capture));
    CHECK(Transaction{}.hide(other.control(id)).apply_and_wait().has_value() == (granted == control));
}

TEST_CASE("a confined user cannot leave its z range or its displays") {
    if (::geteuid() != 0) {
        SKIP_TEST("only root can connect as another user");
    }
    const DaemonProcess daemon(
        "cpu", "64x64@240",
        "[[display]]\nmatch = 'HEADLESS-2'\n[[user]]\nname = 4242\nz = [10, 19]\ndisplays = ['HEADLESS-1']");
    Session system = daemon.connect();
    const SurfaceControl warning = color_layer(system, {0, 0, 8, 8}, red);
    Transaction{}.set_z(warning, 20).apply_and_wait().value();

    Session guest = connect_as(4242, daemon.socket());
    const SurfaceControl page = color_layer(guest, {0, 0, 999, 999}, green);
    const SurfaceControl child = color_layer(guest, {0, 0, 999, 999}, green);
    const SurfaceControl relative = color_layer(guest, {0, 0, 999, 999}, green);
    CHECK(guest.layers().value().at(0).properties.z == 10);
    CHECK_REFUSED(Transaction{}.set_z(page, 20).apply_and_wait(), permission_denied,
                  "confined to z from 10 to 19");
    CHECK_REFUSED(Transaction{}.set_display(page, "HEADLESS-2").apply_and_wait(), permission_denied,
                  "confined: HEADLESS-1");
    CHECK_REFUSED(Transaction{}.set_display(page, std::nullopt).apply_and_wait(), permission_denied,
                  "confined: HEADLESS-1");
    CHECK(Transaction{}
              .set_z(page, 19)
              .reparent(child, page)
              .set_z(child, 99)
              .set_display(child, "HEADLESS-2")
              .set_relative_to(relative, child)
              .apply_and_wait());
    CHECK_REFUSED(Transaction{}.reparent_to_display(child).apply_and_wait(), permission_denied,
                  "cannot have z 99");

    const BufferRef picture = system.screenshot().value();
    CHECK(rgb_at(*picture, 0, 0) == red);
    CHECK(rgb_at(*picture, 8, 8) == green);
    CHECK(rgb_at(*system.screenshot("HEADLESS-2").value(), 0, 0) == black);
}

}  // namespace surface::test
