// Idleness: its protocols, its events, and the layers that are shown for it.

#include <ext-idle-notify-v1-client.h>
#include <idle-inhibit-unstable-v1-client.h>
#include <linux/input-event-codes.h>
#include <plasma-idle-client.h>

#include "tests/wayland/event_log.h"
#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

zwp_idle_inhibitor_v1* inhibit(App& app, const App::Window& window) {
    auto* inhibitor = app.keep(zwp_idle_inhibit_manager_v1_create_inhibitor(
        app.global<zwp_idle_inhibit_manager_v1>(zwp_idle_inhibit_manager_v1_interface), window.surface));
    app.sync();
    return inhibitor;
}

DisplayState display_state(WaylandRig& rig) {
    return rig.session.displays().value().front().state;
}

/// Posts a frame in each refresh, as a video player does.
void play(WaylandRig& rig, const SurfaceControl& layer, Duration time) {
    for (Duration played{}; played < time; played += 5 * StagedDaemon::period) {
        DequeuedBuffer slot = layer.surface().dequeue({.usage = Usage::cpu_write}).value();
        fill(*slot.buffer(), blue);
        slot.queue({}).value();
        rig.refresh(5);
    }
}

}  // namespace

TEST_CASE("both idle protocols report idleness and the next input") {
    WaylandRig rig;
    App app(rig.socket());
    const App::Window window = app.window("player", red);
    auto* seat = app.global<wl_seat>(wl_seat_interface);
    app.keep(ext_idle_notifier_v1_get_idle_notification(
        app.global<ext_idle_notifier_v1>(ext_idle_notifier_v1_interface), 2000, seat));
    auto* kde = app.keep(org_kde_kwin_idle_get_idle_timeout(
        app.global<org_kde_kwin_idle>(org_kde_kwin_idle_interface), seat, 3000));
    app.sync();

    rig.daemon.advance(1500ms);
    rig.move({1, 1});
    rig.daemon.advance(1999ms);
    CHECK(app.take("ext_idle").empty());
    rig.daemon.advance(1ms);
    CHECK(app.take("ext_idle") == Lines{"ext_idle_notification_v1.idled"});
    rig.daemon.advance(1s);
    org_kde_kwin_idle_timeout_simulate_user_activity(kde);
    CHECK(app.take("org_kde") ==
          Lines{"org_kde_kwin_idle_timeout.idle", "org_kde_kwin_idle_timeout.resumed"});
    CHECK(app.take("ext_idle").empty());
    rig.key(KEY_A, true);
    CHECK(app.take("ext_idle") == Lines{"ext_idle_notification_v1.resumed"});

    // The whole timeout follows the end of an inhibitor.
    zwp_idle_inhibitor_v1* inhibitor = inhibit(app, window);
    rig.daemon.advance(9900ms);
    zwp_idle_inhibitor_v1_destroy(app.forget(inhibitor));
    app.sync();
    rig.daemon.advance(1900ms);
    CHECK(app.take("ext_idle").empty());
    rig.daemon.advance(100ms);
    CHECK(app.take("ext_idle") == Lines{"ext_idle_notification_v1.idled"});
}

TEST_CASE(
    "an idle-only window is shown while the kiosk is idle, and the touch that dismisses it goes nowhere") {
    WaylandRig rig("[input]\nidle_after = 5\n[[window]]\napp_id = 'attract'\nidle_only = true\nz = 1");
    const EventLog log;
    App page(rig.socket());
    page.listen();
    page.window("page", red);
    App attract(rig.socket());
    attract.listen();
    attract.window("attract", blue);
    CHECK(rig.pixel(5, 5) == red);

    rig.daemon.advance(5s);
    CHECK(rig.pixel(5, 5) == blue);
    CHECK(log.take() == Lines{"idle"});
    const int kind = GENERATE(0, 1, 2, 3, 4);
    if (kind == 0) {
        rig.touch({5, 5});
        rig.refresh();
        rig.touch({9, 9}, 1);
        rig.lift();
        rig.lift(1);
    } else if (kind == 1) {
        rig.click({5, 5});
    } else if (kind == 2) {
        rig.key(KEY_ENTER, true);
        rig.key(KEY_ENTER, false);
    } else if (kind == 3) {
        for (const bool is_down : {false, true, true, false}) {
            rig.with_device([&](compositor::InputDevice& device, Instant now) {
                device.move_pen({"HEADLESS-1", {5, 5}}, {{.tablet = "Slate", .type = BTN_TOOL_PEN}, is_down},
                                now);
            });
            rig.refresh(is_down ? 10 : 0);
        }
    } else {
        Injector hand = rig.session.injector();
        hand.touch(0, {5, 5}).value();
        rig.refresh(10);
        hand.touch(0, {20, 5}).value();
        hand.lift(0).value();
    }
    CHECK(rig.pixel(60, 60) == red);
    CHECK(log.take() == Lines{"active"});
    for (App* app : {&page, &attract}) {
        CHECK(app->take("wl_touch").empty());
        CHECK(app->take("wl_pointer.button").empty());
        CHECK(app->take("wl_keyboard.key ").empty());
    }

    rig.refresh(5);
    rig.touch({5, 5});
    CHECK(page.take("wl_touch.down").size() == 1);
}

TEST_CASE("without an idle-only layer on the screen, the touch that ends idleness is delivered") {
    WaylandRig rig("[[layer]]\nname = 'attract'\nidle_only = true");
    App page(rig.socket());
    page.listen();
    page.window("page", red);
    rig.daemon.advance(61s);
    rig.touch({5, 5});
    CHECK(page.take("wl_touch.down").size() == 1);
}

TEST_CASE("a layer rule hides a layer until the kiosk is idle, and follows a reload") {
    WaylandRig rig("[input]\nidle_after = 1\n[[layer]]\nname = 'attract*'\nidle_only = true");
    const SurfaceControl layer = color_layer(rig.session, {0, 0, 64, 64}, blue, "attract-1");
    CHECK(rig.pixel(5, 5) == black);
    rig.daemon.advance(1s);
    CHECK(rig.pixel(5, 5) == blue);
    rig.key(KEY_A, true);
    CHECK(rig.pixel(5, 5) == black);
    rig.reconfigure("");
    CHECK(rig.pixel(5, 5) == blue);
}

TEST_CASE("a video keeps the display on while it plays and is seen, unless a rule says otherwise") {
    const auto [rule, keeps_awake] = GENERATE(
        table<std::string, bool>({{"", true}, {"inhibit_idle = false", false}, {"idle_only = true", false}}));
    WaylandRig rig("[input]\nidle_after = 0.1\nidle_timeout = 1\n[[layer]]\nname = 'video'\n" + rule);
    const SurfaceControl page = color_layer(rig.session, {0, 0, 64, 64}, red);
    const SurfaceControl video = buffer_layer(rig.session, {0, 0, 16, 16}, "video");
    video.surface().connect(ProducerKind::media).value();
    play(rig, video, 1200ms);
    CHECK((display_state(rig) == DisplayState::on) == keeps_awake);
    rig.daemon.advance(1s);
    CHECK(display_state(rig) == DisplayState::off);
}

TEST_CASE("a window's rule can overrule its idle inhibitor") {
    WaylandRig rig("[input]\nidle_timeout = 1\n[[window]]\ninhibit_idle = false");
    App app(rig.socket());
    inhibit(app, app.window("advert", red));
    rig.daemon.advance(1100ms);
    CHECK(display_state(rig) == DisplayState::off);
}

}  // namespace surface::test
