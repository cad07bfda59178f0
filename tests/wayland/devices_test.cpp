// What clients get from mice, touchpads, touchscreens, pens and keyboards.

#include <linux/input-event-codes.h>
#include <pointer-constraints-unstable-v1-client.h>
#include <pointer-gestures-unstable-v1-client.h>
#include <relative-pointer-unstable-v1-client.h>
#include <tablet-unstable-v2-client.h>

#if HAVE_CURSOR_SHAPE
#include <cursor-shape-v1-client.h>
#endif

#include "tests/native/daemon_process.h"
#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

using compositor::Gesture;
using compositor::InputDevice;
using compositor::ScrollSource;

/// One app, whose window fills the left half of the display and has the pointer.
struct PointedAt {
    PointedAt() {
        rig.refresh();
        rig.move({10, 10});
        app.take("wl_");
    }

    void move_by(Point delta) {
        rig.with_device([&](InputDevice& device, Instant now) { device.move_by(delta, now); });
    }

    void move_pen(Point to, bool is_down, const std::set<std::uint32_t>& buttons = {}) {
        const compositor::PenTool tool{.tablet = "Slate", .type = BTN_TOOL_PEN, .has_pressure = true};
        rig.with_device([&](InputDevice& device, Instant now) {
            device.move_pen({"HEADLESS-1", to}, {tool, is_down, buttons, is_down ? 1.0 : 0.0}, now);
        });
    }

    zwp_pointer_constraints_v1* constraints() {
        return app.global<zwp_pointer_constraints_v1>(zwp_pointer_constraints_v1_interface);
    }

    WaylandRig rig{"[[window]]\napp_id = 'app'\nrect = [0, 0, 32, 64]"};
    App app{rig.socket()};
    wl_pointer* pointer = app.listen();
    App::Window window = app.window("app", red);
};

}  // namespace

TEST_CASE_METHOD(PointedAt, "fingers that move together are one frame") {
    rig.with_device([](InputDevice& device, Instant now) {
        device.begin_touch_frame();
        device.touch_down(0, {"HEADLESS-1", {1, 1}}, now);
        device.touch_down(1, {"HEADLESS-1", {2, 2}}, now);
        device.end_touch_frame(now);
        device.begin_touch_frame();
        device.touch_move(0, {"HEADLESS-1", {3, 3}}, now);
        device.touch_move(1, {"HEADLESS-1", {4, 4}}, now);
        device.end_touch_frame(now);
    });
    rig.lift(0);
    CHECK(app.take_with_frames("wl_touch") ==
          Lines{"wl_touch.down 0 1 1", "wl_touch.down 1 2 2", "wl_touch.frame", "wl_touch.motion 0 3 3",
                "wl_touch.motion 1 4 4", "wl_touch.frame", "wl_touch.up 0", "wl_touch.frame"});
}

TEST_CASE_METHOD(PointedAt, "axis_stop names only the axis that has stopped") {
    rig.with_device([](InputDevice& device, Instant now) {
        device.scroll({.pixels = {0, 5}, .source = ScrollSource::continuous, .stops_x = true}, now);
        device.scroll({0, 3}, {}, now);
        device.scroll({}, {}, now);
    });
    CHECK(app.take("wl_pointer") == Lines{"wl_pointer.axis_source 2", "wl_pointer.axis 0 5",
                                          "wl_pointer.axis_stop 1", "wl_pointer.axis_source 1",
                                          "wl_pointer.axis 0 3", "wl_pointer.axis_source 1",
                                          "wl_pointer.axis_stop 0"});
}

TEST_CASE_METHOD(PointedAt, "modifiers that a device sets combine with those of the keys") {
    constexpr std::uint32_t caps_lock = 2;
    constexpr std::uint32_t control = 4;
    rig.key(KEY_LEFTSHIFT, true);
    rig.with_device([&](InputDevice& device, Instant /*now*/) {
        device.set_masks({.depressed = control, .locked = caps_lock});
    });
    rig.key(KEY_LEFTSHIFT, false);
    CHECK(app.take("wl_keyboard.modifiers") == Lines{"wl_keyboard.modifiers 1 0 0 0",
                                                     "wl_keyboard.modifiers 5 0 2 0",
                                                     "wl_keyboard.modifiers 4 0 2 0"});
    rig.key(KEY_CAPSLOCK, true);
    rig.key(KEY_CAPSLOCK, false);
    CHECK(app.take("wl_keyboard.modifiers").back() == "wl_keyboard.modifiers 4 0 0 0");
}

TEST_CASE_METHOD(PointedAt,
                 "a locked pointer gives only relative motion, and returns at the hint when the focus goes") {
    app.keep(zwp_relative_pointer_manager_v1_get_relative_pointer(
        app.global<zwp_relative_pointer_manager_v1>(zwp_relative_pointer_manager_v1_interface), pointer));
    auto* lock = app.keep(zwp_pointer_constraints_v1_lock_pointer(
        constraints(), window.surface, pointer, nullptr, ZWP_POINTER_CONSTRAINTS_V1_LIFETIME_ONESHOT));
    zwp_locked_pointer_v1_set_cursor_position_hint(lock, wl_fixed_from_int(20), wl_fixed_from_int(500));
    wl_surface_commit(window.surface);
    CHECK(app.take("zwp_locked") == Lines{"zwp_locked_pointer_v1.locked"});
    move_by({40, 1});
    CHECK(app.take("zwp_relative") == Lines{"zwp_relative_pointer_v1.relative_motion 40 1 40 1"});
    CHECK(app.take_with_frames("wl_pointer") == Lines{"wl_pointer.frame"});

    App other(rig.socket());
    const auto alarm = other.dialog(other.toplevel("main"), "alarm", {2, 2}, green);
    rig.refresh();
    CHECK(app.take("zwp_locked") == Lines{"zwp_locked_pointer_v1.unlocked"});
    CHECK(app.take("wl_pointer") == Lines{"wl_pointer.motion 20 63"});

    xdg_toplevel_destroy(other.forget(alarm.toplevel));
    other.sync();
    rig.refresh();
    CHECK(app.take("zwp_locked").empty());
}

TEST_CASE_METHOD(PointedAt,
                 "a pointer is confined once it has entered the region, and follows a new region") {
    auto* confinement = app.keep(zwp_pointer_constraints_v1_confine_pointer(
        constraints(), window.surface, pointer, app.region({20, 0, 8, 30}),
        ZWP_POINTER_CONSTRAINTS_V1_LIFETIME_PERSISTENT));
    CHECK(app.take("zwp_confined").empty());
    move_by({12, 0});
    CHECK(app.take("zwp_confined") == Lines{"zwp_confined_pointer_v1.confined"});
    move_by({-50, 5});
    CHECK(app.take("wl_pointer").back() == "wl_pointer.motion 20 15");

    zwp_confined_pointer_v1_set_region(confinement, app.region({0, 40, 32, 5}));
    wl_surface_commit(window.surface);
    CHECK(app.take("wl_pointer") == Lines{"wl_pointer.motion 20 40"});
    zwp_confined_pointer_v1_destroy(app.forget(confinement));
    app.sync();
    move_by({30, 0});
    CHECK(app.take("wl_pointer") == Lines{"wl_pointer.leave"});
}

TEST_CASE_METHOD(PointedAt,
                 "a pinch goes to the surface under the pointer, and is cancelled when the pointer leaves") {
    app.keep(zwp_pointer_gestures_v1_get_pinch_gesture(
        app.global<zwp_pointer_gestures_v1>(zwp_pointer_gestures_v1_interface), pointer));
    app.sync();
    const auto pinch = [&](Gesture::Phase phase) {
        rig.with_device([&](InputDevice& device, Instant now) {
            device.gesture({Gesture::Kind::pinch, phase, 2, {1, 2}, 1.5, 30}, now);
        });
    };
    pinch(Gesture::Phase::begin);
    pinch(Gesture::Phase::update);
    rig.move({50, 10});
    rig.move({10, 10});
    pinch(Gesture::Phase::update);
    pinch(Gesture::Phase::end);
    CHECK(app.take("zwp_pointer_gesture") == Lines{"zwp_pointer_gesture_pinch_v1.begin 2",
                                                   "zwp_pointer_gesture_pinch_v1.update 1 2 1.5 30",
                                                   "zwp_pointer_gesture_pinch_v1.end 1"});
}

TEST_CASE_METHOD(PointedAt, "for an app without the tablet protocol, a pen and its buttons are a mouse") {
    move_pen({5, 6}, true);
    move_pen({5, 6}, false, {BTN_STYLUS});
    rig.with_device([](InputDevice& device, Instant now) { device.remove_pen(now); });
    CHECK(app.take("wl_pointer") == Lines{"wl_pointer.motion 5 6", "wl_pointer.button 272 1",
                                          "wl_pointer.button 272 0", "wl_pointer.button 273 1",
                                          "wl_pointer.button 273 0"});
}

TEST_CASE_METHOD(PointedAt, "an app with the tablet protocol gets the pen, and keeps it while it is down") {
    app.keep(zwp_tablet_manager_v2_get_tablet_seat(
        app.global<zwp_tablet_manager_v2>(zwp_tablet_manager_v2_interface),
        app.global<wl_seat>(wl_seat_interface)));
    app.sync();
    move_pen({5, 6}, false);
    CHECK(app.take("zwp_tablet") == Lines{"zwp_tablet_seat_v2.tablet_added", "zwp_tablet_v2.name Slate",
                                          "zwp_tablet_v2.done", "zwp_tablet_seat_v2.tool_added",
                                          "zwp_tablet_tool_v2.type 320", "zwp_tablet_tool_v2.capability 2",
                                          "zwp_tablet_tool_v2.done", "zwp_tablet_tool_v2.proximity_in",
                                          "zwp_tablet_tool_v2.motion 5 6", "zwp_tablet_tool_v2.pressure 0"});
    move_pen({5, 6}, true, {BTN_STYLUS});
    move_pen({50, 6}, true, {BTN_STYLUS});
    rig.with_device([](InputDevice& device, Instant now) { device.remove_pen(now); });
    CHECK(app.take("zwp_tablet_tool_v2.motion").back() == "zwp_tablet_tool_v2.motion 50 6");
    CHECK(app.take("zwp_tablet_tool_v2.pressure").back() == "zwp_tablet_tool_v2.pressure 65535");
    CHECK(app.take("zwp_tablet") == Lines{"zwp_tablet_tool_v2.down", "zwp_tablet_tool_v2.button 331 1",
                                          "zwp_tablet_tool_v2.up", "zwp_tablet_tool_v2.button 331 0",
                                          "zwp_tablet_tool_v2.proximity_out"});
    CHECK(app.take("wl_pointer.button").empty());
}

TEST_CASE("a cursor that an app names comes from the theme, at the display's scale") {
#if HAVE_CURSOR_SHAPE
    // An Xcursor file with one green image of 6x6 pixels, for the nominal size 48, with its hotspot at 2, 2.
    std::vector<std::uint32_t> words{0x72756358, 16, 0x10000, 1, 0xfffd0002, 48, 28, 36,
                                     0xfffd0002, 48, 1,       6, 6,          2,  2,  0};
    words.insert(words.end(), 36, 0xff000000 | green);
    const TempDir icons;
    icons.write("plain/cursors/text", {reinterpret_cast<const char*>(words.data()), 4 * words.size()});
    DaemonProcess daemon("cpu", "128x128@240", "[[display]]\nscale = 2\n[input]\ncursor_theme = 'plain'",
                         {{"XCURSOR_PATH", icons.path()}});
    Session session = daemon.connect();
    App app(daemon.wayland_socket());
    auto* device = app.keep(wp_cursor_shape_manager_v1_get_pointer(
        app.global<wp_cursor_shape_manager_v1>(wp_cursor_shape_manager_v1_interface), app.listen()));
    app.window("editor", red);
    const Injector hand = session.injector();
    hand.move_pointer({10, 10}).value();
    app.await("wl_pointer.enter");
    const auto shows = [&](std::uint32_t shape, Rect area) {
        wp_cursor_shape_device_v1_set_shape(device, app.serial(), shape);
        app.sync();
        return eventually(session, [&] { return area_of(*session.screenshot().value(), green) == area; });
    };
    CHECK(shows(WP_CURSOR_SHAPE_DEVICE_V1_SHAPE_TEXT, {18, 18, 6, 6}));
    CHECK(shows(WP_CURSOR_SHAPE_DEVICE_V1_SHAPE_WAIT, {}));
    wp_cursor_shape_device_v1_set_shape(device, app.serial(), 1000);
    CHECK(app.connection_error() == "wp_cursor_shape_device_v1 error 1");
#else
    SKIP_TEST("the daemon was built without cursor-shape");
#endif
}

}  // namespace surface::test
