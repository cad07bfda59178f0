// Limits on memory and holds, and the commands with which an operator removes layers and clients.

#include "compositor/clients/quota.h"
#include "tests/clients/kiosk.h"

namespace surface::test {
namespace {

/// Leaves a red layer of the other user on the display, without an owner.
void leave_held_layer(Kiosk& kiosk) {
    Session session = kiosk.connect(other_user);
    std::optional layer = buffer_layer(session, whole_display, "advert");
    post(*layer, red);
    Transaction{}.set_hold(*layer, 3600).apply_and_wait().value();
    layer.reset();
    session.sync().value();
}

const std::string long_holds = "[limits]\nhold_seconds = 3600\n";

TEST_CASE("by default one user can take less than half of a board's memory") {
    const std::uint64_t memory = GENERATE(256ULL << 20U, 1ULL << 30U, 8ULL << 30U);
    const auto limits = compositor::ClientLimits::for_memory(memory);
    CHECK(limits.user_buffer_bytes == memory / 4);
    CHECK(limits.buffer_bytes <= limits.user_buffer_bytes);
    CHECK(limits.user_state_bytes <= memory / 16);
    CHECK(limits.user_layers <= memory / 16 / 8192);
}

TEST_CASE("a long hold takes the control permission, and held buffers count against their user") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(two_users() + "[limits]\nuser_buffer_mib = 1");
    {
        Session session = kiosk.connect(other_user);
        const SurfaceControl layer = buffer_layer(session, {0, 0, 500, 500});
        post(layer, red);
        CHECK_REFUSED(Transaction{}.set_hold(layer, 86400).apply_and_wait(), limit,
                      "at most 30 s, not 86400 s (hold_seconds in [limits])");
        CHECK(Transaction{}.set_hold(layer, 30).apply_and_wait());
        kiosk.must({"set", "buffer", "hold=86400"});
    }
    REQUIRE(eventually(kiosk.root, [&] { return kiosk.layer("buffer").held; }));
    Session next = kiosk.connect(other_user);
    CHECK_REFUSED(buffer_layer(next, {0, 0, 500, 500}, "more").surface().lock(), limit, "user_buffer_mib");
}

TEST_CASE("an operator can remove a held layer in three ways") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(two_users() + long_holds);
    leave_held_layer(kiosk);
    CHECK(kiosk.pixel(8, 8) == red);
    CHECK(mentions(kiosk.must({"layers"}), "yes,held"));
    CHECK(mentions(kiosk.must({"why", "advert"}), "held"));

    using Words = std::vector<std::string>;
    kiosk.must(GENERATE(Words{"set", "advert", "hold=none"}, Words{"remove", "advert"},
                        Words{"disconnect", "--user", "4242"}));
    CHECK_FALSE(kiosk.find("advert"));
    CHECK(kiosk.pixel(8, 8) == black);
}

TEST_CASE("a stale layer is listed as stale") {
    Kiosk kiosk;
    const SurfaceControl camera = buffer_layer(kiosk.root, whole_display, "camera");
    Transaction{}.set_max_age(camera, 0.01).set_fallback_color(camera, color_of(blue)).apply().value();
    post(camera, red);
    REQUIRE(eventually(kiosk.root, [&] { return kiosk.layer("camera").stale; }));
    CHECK(mentions(kiosk.must({"layers"}), "yes,stale"));
    CHECK(mentions(kiosk.must({"why", "camera"}), "stale"));
}

TEST_CASE("a removed layer is gone for good, and its app keeps its other layers") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    Session app = kiosk.connect(other_user);
    const SurfaceControl stays = color_layer(app, whole_display, green, "stays");
    const SurfaceControl goes = buffer_layer(app, whole_display, "goes");
    post(goes, red);
    Transaction{}.set_hold(goes, 30).apply_and_wait().value();

    kiosk.must({"remove", "goes"});
    CHECK(kiosk.pixel(8, 8) == green);
    CHECK_REFUSED(Transaction{}.show(goes).apply_and_wait(), abandoned, "removed");
    CHECK_REFUSED(goes.surface().lock(), abandoned, "abandoned");

    kiosk.daemon.restart();
    app.sync().value();
    CHECK(kiosk.find("stays"));
    CHECK_FALSE(kiosk.find("goes"));
}

TEST_CASE("disconnect ends a user's native and Wayland clients, and nobody else's") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    Session till = kiosk.connect(kiosk_user);
    const SurfaceControl pad = color_layer(till, whole_display, green);
    Session native = kiosk.connect(other_user);
    const SurfaceControl cover = color_layer(native, whole_display, red);
    Transaction{}.set_hold(cover, 30).apply_and_wait().value();
    App wayland(kiosk.wayland_socket(other_user));
    wayland.window("cover", blue);

    kiosk.must({"disconnect", "--user", "4242"});
    CHECK(eventually(kiosk.root, [&] { return kiosk.pixel(8, 8) == green; }));
    CHECK_REFUSED(native.sync(), disconnected, "user 0 has asked for that");
    CHECK_FALSE(wayland.sync());
    CHECK(till.sync());
    CHECK(mentions(kiosk.ctl({"disconnect", "--user", "4243"}).err, "has no connection"));
}

TEST_CASE("removing, disconnecting and reloading take the control permission") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(user_entry(other_user, "permissions = ['list']"));
    const SurfaceControl pad = color_layer(kiosk.root, whole_display, green, "pad");
    kiosk.await_frame();
    using Words = std::vector<std::string>;
    const Outcome outcome = run(kiosk.ctl_command(
        other_user, GENERATE(Words{"remove", "pad"}, Words{"disconnect", "--user", "0"}, Words{"reload"})));
    CHECK(outcome.status == 1);
    CHECK(mentions(outcome.err, "\"control\""));
    CHECK(kiosk.pixel(8, 8) == green);
}

}  // namespace
}  // namespace surface::test
