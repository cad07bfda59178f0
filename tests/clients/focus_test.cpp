// Which user gets the keys.

#include <linux/input-event-codes.h>
#include <xdg-activation-v1-client.h>

#include "tests/clients/kiosk.h"
#include "tests/native/staged_daemon.h"

namespace surface::test {
namespace {

TEST_CASE("another user's layer does not take the keys by appearing, unless it hides the kiosk") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    InputLog till(kiosk.connect(kiosk_user));
    const SurfaceControl pad = till.add("pad", whole_display, true);
    kiosk.await_frame();

    const auto [area, z, alpha, takes_keys] = GENERATE(table<Rect, int, double, bool>({
        {{-5000, -5000, 1, 1}, 1, 0.01, false},
        {whole_display, -1, 1, false},
        {{0, 0, 1, 1}, 1, 1, false},
        {{0, 0, 64, 63}, 1, 1, false},
        {whole_display, 1, 0.01, false},
        {whole_display, 1, 1, true},
    }));
    CAPTURE(area, z, alpha);
    InputLog other(kiosk.connect(other_user));
    std::optional spy = color_layer(other.session, {-1, -1, 1, 1}, red);
    other.listen(*spy, "spy");
    Transaction{}
        .set_position(*spy, {area.x, area.y})
        .set_size(*spy, area.size())
        .set_z(*spy, z)
        .set_alpha(*spy, alpha)
        .set_focusable(*spy, true)
        .apply_and_wait()
        .value();
    kiosk.type("1234");
    CHECK(other.take_text() == (takes_keys ? "1234" : ""));
    CHECK(till.take_text() == (takes_keys ? "" : "1234"));

    spy.reset();
    other.session.sync().value();
    kiosk.type("5");
    CHECK(till.take_text() == "5");
}

TEST_CASE("a user who takes the focus by hiding the kiosk loses it by uncovering the kiosk") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    InputLog till(kiosk.connect(kiosk_user));
    const SurfaceControl pad = till.add("pad", whole_display, true);
    kiosk.await_frame();
    InputLog other(kiosk.connect(other_user));
    const SurfaceControl spy = other.add("spy", whole_display, true);
    kiosk.await_frame();
    // The spy already has the focus. Requesting it as well must not make the takeover permanent.
    CHECK(other.session.focus_layer(spy));
    SECTION("it shrinks") {
        Transaction{}.set_size(spy, {1, 1}).apply_and_wait().value();
    }
    SECTION("it drops beneath the kiosk") {
        Transaction{}.set_size(pad, {32, 64}).apply_and_wait().value();
        Transaction{}.set_z(spy, -1).apply_and_wait().value();
    }
    kiosk.type("1234");
    CHECK(till.take_text() == "1234");
    CHECK(other.take_text().empty());
}

TEST_CASE("a wallpaper does not take the focus while the kiosk covers its own keypad") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(user_entry(kiosk_user) + user_entry(other_user, "z = [-9, -1]"));
    InputLog till(kiosk.connect(kiosk_user));
    const SurfaceControl pad = till.add("pad", {8, 8, 16, 16}, true);
    kiosk.await_frame();
    InputLog other(kiosk.connect(other_user));
    const SurfaceControl wallpaper = other.add("wallpaper", whole_display, true);
    const SurfaceControl splash = till.add("splash", {8, 8, 16, 16});
    kiosk.type("1");
    Transaction{}.hide(splash).apply_and_wait().value();
    kiosk.type("2");
    CHECK(other.take_text().empty());
    CHECK(till.take_text() == "2");
}

TEST_CASE("the focus waits half a minute for a kiosk that is being restarted") {
    NEEDS_OTHER_USERS();
    StagedDaemon daemon(StagedDaemon::Setup{.displays = {.mode = compositor::ModeRequest{{64, 64}, 50}},
                                            .config = two_users()});
    InputLog till(connect_as(kiosk_user, daemon.socket()));
    std::optional pad = till.add("pad", whole_display, true);
    daemon.refresh(till.session);
    InputLog other(connect_as(other_user, daemon.socket()));
    const SurfaceControl spy = other.add("spy", {0, 0, 2, 2}, true);
    Transaction{}.set_z(spy, 99).apply().value();
    daemon.refresh(other.session);

    pad.reset();
    daemon.refresh(till.session, 2);
    daemon.advance(std::chrono::seconds(20));
    CHECK(other.take().empty());
    SECTION("it comes back") {
        pad = till.add("again", whole_display, true);
        daemon.refresh(till.session);
        CHECK(till.take().back() == "again focus");
    }
    SECTION("it stays away") {
        daemon.advance(std::chrono::seconds(11));
        CHECK(other.take() == Lines{"spy focus"});
    }
    SECTION("another user's app takes its place") {
        const SurfaceControl next = other.add("next", whole_display, true);
        daemon.refresh(other.session);
        CHECK(other.take() == Lines{"next focus"});
    }
}

TEST_CASE("a press or the control permission moves the focus between users, and a plain request does not") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    InputLog till(kiosk.connect(kiosk_user));
    const SurfaceControl first = till.add("first", {0, 0, 16, 64}, true);
    const SurfaceControl second = till.add("second", {16, 0, 16, 64}, true);
    kiosk.await_frame();
    InputLog other(kiosk.connect(other_user));
    const SurfaceControl side = other.add("side", {32, 0, 32, 64}, true);
    kiosk.await_frame();

    CHECK_REFUSED(other.session.focus_layer(side), permission_denied, "\"control\"");
    CHECK(till.session.focus_layer(first));
    CHECK(kiosk.layer("first").focused);

    kiosk.tap({40, 8});
    kiosk.type("a");
    CHECK(other.take_text() == "a");
    CHECK_REFUSED(till.session.focus_layer(first), permission_denied, "\"control\"");

    kiosk.must({"focus", "second"});
    CHECK(kiosk.layer("second").focused);
    Transaction{}.set_position(side, {500, 0}).apply_and_wait().value();
    CHECK(mentions(kiosk.ctl({"focus", "side"}).err, "it cannot be seen"));
}

TEST_CASE("a rule moves the focus to another user's window") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(two_users() +
                "[[window]]\napp_id = 'alarm'\nfocus = 'always'\nrect = [0, 0, 8, 8]\n[[window]]\nrect = [8, "
                "0, 8, 8]");
    InputLog till(kiosk.connect(kiosk_user));
    const SurfaceControl pad = till.add("pad", whole_display, true);
    kiosk.await_frame();
    App app(kiosk.wayland_socket(other_user));
    app.listen();
    app.window("plain", red);
    kiosk.type("a");
    CHECK(till.take_text() == "a");
    app.window("alarm", green);
    kiosk.type("b");
    CHECK(till.take_text().empty());
    CHECK(app.take("wl_keyboard.key ").size() == 2);
}

TEST_CASE("an activation token cannot take the focus back from another user") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(two_users() +
                "[[window]]\napp_id = 'left'\nrect = [0, 0, 32, 64]\n[[window]]\nrect = [32, 0, 32, 64]");
    App thief(kiosk.wayland_socket(other_user));
    App till(kiosk.wayland_socket(kiosk_user));
    thief.listen();
    till.listen();
    const auto left = thief.window("left", red);
    till.window("till", green);
    kiosk.tap({5, 5});
    const bool is_for_new_window = GENERATE(false, true);
    auto* activation = thief.global<xdg_activation_v1>(xdg_activation_v1_interface);
    xdg_activation_token_v1_commit(thief.keep(xdg_activation_v1_get_activation_token(activation)));
    const std::string done = thief.await("xdg_activation_token_v1.done");
    const std::string token = done.substr(done.find(' ') + 1);
    const auto window = is_for_new_window ? thief.toplevel("left") : left;
    if (is_for_new_window) {
        xdg_activation_v1_activate(activation, token.c_str(), window.surface);
        thief.sync();
    }

    kiosk.tap({40, 5});
    kiosk.await_frame();
    xdg_activation_v1_activate(activation, token.c_str(), window.surface);
    thief.show(window.surface, {32, 64}, blue);
    thief.sync();
    kiosk.type("a");
    CHECK(till.take("wl_keyboard.key ").size() == 2);
    CHECK(thief.take("wl_keyboard.key ").empty());
}

TEST_CASE("a user who is confined to a mirror gets no window on its source") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk(user_entry(other_user, "displays = ['HEADLESS-2']") +
                "[[display]]\nmatch = 'HEADLESS-2'\nmirror = 'HEADLESS-1'");
    App app(kiosk.wayland_socket(other_user));
    app.window("app", red);
    kiosk.await_frame();
    CHECK(kiosk.pixel(32, 32) == black);
}

TEST_CASE("a restart of the daemon restores the focus, whichever app comes back last") {
    NEEDS_OTHER_USERS();
    Kiosk kiosk;
    const auto scene = [&](uid_t user, const std::string& name, int x) {
        const std::string file = kiosk.daemon.directory.write(
            name + ".toml", fmt::format("[[layer]]\nname = '{}'\ncolor = '#fff'\nposition = [{}, 0]\nsize = "
                                        "[32, 64]\nfocusable = true",
                                        name, x));
        return kiosk.ctl_command(user, {"show", file});
    };
    Process till(scene(kiosk_user, "till", 0));
    REQUIRE(till.wait_for_line(Stream::out, "shown"));
    Process other(scene(other_user, "other", 32));
    REQUIRE(other.wait_for_line(Stream::out, "shown"));
    REQUIRE(kiosk.layer("till").focused);

    const bool till_is_late = GENERATE(false, true);
    const Process& late = till_is_late ? till : other;
    late.signal(SIGSTOP);
    kiosk.daemon.restart();
    while (!kiosk.find(till_is_late ? "other" : "till")) {
        kiosk.root.sync().value();
    }
    late.signal(SIGCONT);
    CHECK(eventually(kiosk.root, [&] {
        return kiosk.root.layers().value().size() == 2 && kiosk.layer("till").visible &&
               kiosk.layer("other").visible;
    }));
    kiosk.await_frame();
    CHECK(kiosk.layer("till").focused);
}

TEST_CASE("while the display is off, no app gets a press, a touch or a key") {
    Kiosk kiosk;
    InputLog app(kiosk.daemon.connect());
    const SurfaceControl pad = app.add("pad", whole_display, true);
    const Injector hand = kiosk.root.injector();
    const auto use_everything = [&] {
        hand.move_pointer({8, 8}).value();
        hand.set_button(BTN_LEFT, true).value();
        hand.set_button(BTN_LEFT, false).value();
        kiosk.tap({8, 8});
        kiosk.type("a");
    };
    kiosk.await_frame();
    app.take();

    kiosk.must({"power", "off"});
    use_everything();
    CHECK(app.take().empty());

    kiosk.must({"power", "on"});
    kiosk.await_frame();
    use_everything();
    const Lines lines = app.take();
    for (const char* line : {"pad press 0x110 at 8,8", "pad down 0 at 8,8", "pad key +30 a"}) {
        CHECK(std::ranges::count(lines, line) == 1);
    }
}

}  // namespace
}  // namespace surface::test
