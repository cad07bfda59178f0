// Text fields, input methods and on-screen keyboards.

#include <input-method-unstable-v2-client.h>
#include <linux/input-event-codes.h>
#include <plasma-text-input-unstable-v2-client.h>
#include <sys/mman.h>
#include <text-input-unstable-v1-client.h>
#include <text-input-unstable-v3-client.h>
#include <virtual-keyboard-unstable-v1-client.h>
#include <wlr-layer-shell-unstable-v1-client.h>

#include <surface/c.h>

#include "compositor/daemon/daemon.h"
#include "tests/native/daemon_process.h"
#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

wl_seat* seat_of(App& app) {
    return app.global<wl_seat>(wl_seat_interface);
}

/// An input method, as an on-screen keyboard would be.
struct Method {
    explicit Method(Fd socket) : app(std::move(socket)) { app.sync(); }

    /// Returns the events since the last call, without their interface's name.
    Lines take() {
        Lines events = app.take("zwp_input_method_v2.");
        for (std::string& event : events) {
            event.erase(0, event.find('.') + 1);
            serial += event == "done" ? 1 : 0;
        }
        return events;
    }

    void type(const char* text) {
        take();
        zwp_input_method_v2_commit_string(object, text);
        commit();
    }

    void commit() {
        zwp_input_method_v2_commit(object, serial);
        app.sync();
    }

    /// Shows a green keyboard on the lowest 16 rows.
    App::Panel show_keyboard() {
        App::Panel panel{app.surface()};
        panel.role = app.keep(zwlr_layer_shell_v1_get_layer_surface(
            app.global<zwlr_layer_shell_v1>(zwlr_layer_shell_v1_interface), panel.surface, nullptr,
            ZWLR_LAYER_SHELL_V1_LAYER_TOP, "osk"));
        zwlr_layer_surface_v1_set_anchor(panel.role, ZWLR_LAYER_SURFACE_V1_ANCHOR_BOTTOM);
        zwlr_layer_surface_v1_set_size(panel.role, 64, 16);
        zwlr_layer_surface_v1_set_exclusive_zone(panel.role, 16);
        wl_surface_commit(panel.surface);
        app.show(panel.surface, {64, 16}, green);
        return panel;
    }

    App app;
    zwp_input_method_v2* object = app.keep(zwp_input_method_manager_v2_get_input_method(
        app.global<zwp_input_method_manager_v2>(zwp_input_method_manager_v2_interface), seat_of(app)));
    std::uint32_t serial = 0;
};

/// An app whose red window has the focus.
struct Form {
    explicit Form(WaylandRig& rig, const std::string& app_id = "form")
        : app(rig.socket()), window(app.window(app_id, red)) {
        app.listen();
        rig.refresh();
        app.sync();
    }

    void enter_field(std::uint32_t hints = 0, std::uint32_t purpose = 0, const char* text = "ab") {
        zwp_text_input_v3_enable(input);
        zwp_text_input_v3_set_surrounding_text(input, text, 2, 1);
        zwp_text_input_v3_set_content_type(input, hints, purpose);
        zwp_text_input_v3_set_cursor_rectangle(input, 10, 20, 1, 8);
        commit();
    }

    void leave_field() {
        zwp_text_input_v3_disable(input);
        commit();
    }

    void commit() {
        zwp_text_input_v3_commit(input);
        app.sync();
    }

    App app;
    App::Window window;
    zwp_text_input_v3* input = app.keep(zwp_text_input_manager_v3_get_text_input(
        app.global<zwp_text_input_manager_v3>(zwp_text_input_manager_v3_interface), seat_of(app)));
};

constexpr std::uint32_t hidden_text = ZWP_TEXT_INPUT_V3_CONTENT_HINT_HIDDEN_TEXT;
constexpr std::uint32_t for_password = ZWP_TEXT_INPUT_V3_CONTENT_PURPOSE_PASSWORD;

std::uint32_t captured_pixel(WaylandRig& rig, int x, int y) {
    auto picture = std::async(std::launch::async, [&] { return rig.daemon.connect().screenshot().value(); });
    while (picture.wait_for(1ms) != std::future_status::ready) {
        rig.refresh();
    }
    return rgb_at(*picture.get(), x, y);
}

}  // namespace

TEST_CASE("an input method edits the focused field, and follows the focus") {
    WaylandRig rig;
    Method method(rig.socket());
    Form form(rig);
    CHECK(form.app.take("zwp_text_input_v3") == Lines{"zwp_text_input_v3.enter"});
    CHECK(method.take().empty());

    form.enter_field(1, ZWP_TEXT_INPUT_V3_CONTENT_PURPOSE_EMAIL);
    CHECK(method.take() ==
          Lines{"activate", "surrounding_text ab 2 1", "text_change_cause 1", "content_type 1 6", "done"});
    CHECK(form.app.take("zwp_text_input_v3") == Lines{"zwp_text_input_v3.done 1"});

    zwp_input_method_v2_delete_surrounding_text(method.object, 1, 0);
    zwp_input_method_v2_set_preedit_string(method.object, "hao", 3, 3);
    method.type("你");
    CHECK(form.app.take("zwp_text_input_v3") ==
          Lines{"zwp_text_input_v3.delete_surrounding_text 1 0", "zwp_text_input_v3.commit_string 你",
                "zwp_text_input_v3.preedit_string hao 3 3", "zwp_text_input_v3.done 1"});

    // The answer to the app's own commit keeps the preedit text.
    zwp_text_input_v3_set_surrounding_text(form.input, "a你", 4, 4);
    form.commit();
    CHECK(form.app.take("zwp_text_input_v3") ==
          Lines{"zwp_text_input_v3.preedit_string hao 3 3", "zwp_text_input_v3.done 2"});
    CHECK(method.take() ==
          Lines{"surrounding_text a你 4 4", "text_change_cause 0", "content_type 1 6", "done"});

    // Text that was typed for the first app reaches neither app once the second has the focus.
    Form other(rig, "other");
    other.enter_field();
    zwp_input_method_v2_commit_string(method.object, "late");
    method.commit();
    CHECK(form.app.take("zwp_text_input_v3") == Lines{"zwp_text_input_v3.leave"});
    CHECK(other.app.take("zwp_text_input_v3.commit_string").empty());
    CHECK(method.take().front() == "deactivate");

    // An app without the focus cannot start the input method.
    other.leave_field();
    form.enter_field();
    CHECK(method.take() == Lines{"deactivate", "done"});
}

TEST_CASE("text that is not valid reaches neither the input method nor the app") {
    WaylandRig rig;
    Method method(rig.socket());
    Form form(rig);
    for (const char* text : {"\xff\xfe", "a", "你"}) {
        form.enter_field(UINT32_MAX & ~hidden_text, 999, text);
        CHECK(method.take() == Lines{"activate", "text_change_cause 1", "content_type 959 0", "done"});
    }
    form.app.take("zwp_text_input_v3");
    method.type("\xc3");
    CHECK(form.app.take("zwp_text_input_v3").empty());
    zwp_input_method_v2_set_preedit_string(method.object, "你", 1, 77);
    method.commit();
    CHECK(form.app.take("zwp_text_input_v3.preedit") == Lines{"zwp_text_input_v3.preedit_string 你 3 3"});
}

TEST_CASE("the seat has one input method, and its successor finds the field") {
    WaylandRig rig;
    Form form(rig);
    form.enter_field();
    std::optional<Method> first(rig.socket());
    CHECK(first->take().front() == "activate");
    zwp_input_method_v2_set_preedit_string(first->object, "ni", 0, 0);
    first->commit();

    Method second(rig.socket());
    CHECK(second.take() == Lines{"unavailable"});
    form.app.take("zwp_text_input_v3");
    second.type("no");
    CHECK(form.app.take("zwp_text_input_v3").empty());

    first.reset();
    CHECK(form.app.await("zwp_text_input_v3") == "zwp_text_input_v3.done 1");
    CHECK(Method(rig.socket()).take().front() == "activate");
}

TEST_CASE("text-input version 1 gets edits") {
    WaylandRig rig;
    Method method(rig.socket());
    App app(rig.socket());
    const App::Window window = app.window("cog", red);
    auto* input = app.keep(zwp_text_input_manager_v1_create_text_input(
        app.global<zwp_text_input_manager_v1>(zwp_text_input_manager_v1_interface)));
    zwp_text_input_v1_set_content_type(input, 0, ZWP_TEXT_INPUT_V1_CONTENT_PURPOSE_DATE);
    zwp_text_input_v1_activate(input, seat_of(app), window.surface);
    zwp_text_input_v1_commit_state(input, 7);
    app.sync();
    rig.refresh();
    CHECK(app.take("zwp_text_input_v1") == Lines{"zwp_text_input_v1.enter"});
    CHECK(method.take() == Lines{"activate", "text_change_cause 1", "content_type 0 10", "done"});

    zwp_input_method_v2_delete_surrounding_text(method.object, 2, 1);
    zwp_input_method_v2_set_preedit_string(method.object, "hao", 1, 1);
    method.type("你");
    CHECK(app.take("zwp_text_input_v1") ==
          Lines{"zwp_text_input_v1.delete_surrounding_text -2 3", "zwp_text_input_v1.commit_string 7 你",
                "zwp_text_input_v1.preedit_styling 0 3 5", "zwp_text_input_v1.preedit_cursor 1",
                "zwp_text_input_v1.preedit_string 7 hao "});

    zwp_text_input_v1_set_content_type(input, 0, ZWP_TEXT_INPUT_V1_CONTENT_PURPOSE_PASSWORD);
    zwp_text_input_v1_set_surrounding_text(input, "secret", 0, 0);
    zwp_text_input_v1_set_content_type(input, 0, ZWP_TEXT_INPUT_V1_CONTENT_PURPOSE_NORMAL);
    app.sync();
    rig.refresh();
    CHECK(std::ranges::none_of(method.take(),
                               [](const std::string& event) { return event.starts_with("surrounding"); }));

    zwp_text_input_v1_deactivate(input, seat_of(app));
    CHECK(app.take("zwp_text_input_v1") == Lines{"zwp_text_input_v1.leave"});
    CHECK(method.take() == Lines{"deactivate", "done"});
}

TEST_CASE("text-input version 2 gets edits, and the keyboard's area") {
    WaylandRig rig;
    Method method(rig.socket());
    App app(rig.socket());
    const App::Window window = app.window("qt", red);
    auto* input = app.keep(zwp_text_input_manager_v2_get_text_input(
        app.global<zwp_text_input_manager_v2>(zwp_text_input_manager_v2_interface), seat_of(app)));
    rig.refresh();
    app.keep(zwp_text_input_manager_v1_create_text_input(
        app.global<zwp_text_input_manager_v1>(zwp_text_input_manager_v1_interface)));
    zwp_text_input_v2_enable(input, window.surface);
    CHECK(app.take("zwp_text_input_v2.enter").size() == 1);
    CHECK(method.take().front() == "activate");
    method.show_keyboard();
    method.type("x");
    CHECK(app.take("zwp_text_input_v2") ==
          Lines{"zwp_text_input_v2.input_panel_state 1 0 48 64 16", "zwp_text_input_v2.commit_string x"});

    zwp_text_input_v2_disable(input, window.surface);
    CHECK(app.take("zwp_text_input_v2") == Lines{"zwp_text_input_v2.input_panel_state 0 0 0 0 0"});
    CHECK(app.take("zwp_text_input_v1").empty());
    CHECK(method.take() == Lines{"deactivate", "done"});
}

TEST_CASE("a fullscreen window shrinks for a keyboard, but not for a panel") {
    WaylandRig rig(
        "[[window]]\napp_id = 'video'\nrect = [0, 32, 16, 32]\nfocus = 'never'\nz = 1\n"
        "[[window]]\napp_id = 'corner'\nrect = [32, 32, 32, 32]\n[[window]]\napp_id = 'attract'\nidle_only = "
        "true");
    App bar(rig.socket());
    bar.panel(ZWLR_LAYER_SHELL_V1_LAYER_TOP, {64, 8}, blue);
    App video(rig.socket());
    video.window("video", white);
    App attract(rig.socket());
    attract.window("attract", white);
    Form form(rig);
    xdg_toplevel_set_fullscreen(form.window.toplevel, nullptr);
    form.app.sync();
    CHECK(form.app.offered() == Size{64, 64});

    Method method(rig.socket());
    const App::Panel keyboard = method.show_keyboard();
    form.app.sync();
    CHECK(form.app.offered() == Size{64, 48});
    CHECK(rig.area_of(green) == Rect{0, 48, 64, 16});
    video.sync();
    CHECK(video.offered() == Size{16, 32});
    attract.sync();
    CHECK(attract.offered() == Size{64, 56});
    Form corner(rig, "corner");
    CHECK(corner.app.offered() == Size{32, 16});

    method.app.show(keyboard.surface, nullptr);
    form.app.sync();
    CHECK(form.app.offered() == Size{64, 64});
}

TEST_CASE("a window moves up instead of shrinking if its app leaves the field out of sight") {
    WaylandRig rig;
    Method method(rig.socket());
    Form form(rig);
    const auto report_cursor = [&](std::int32_t y) {
        zwp_text_input_v3_set_cursor_rectangle(form.input, 10, y, 1, 4);
        form.commit();
    };
    form.enter_field();
    report_cursor(52);
    const App::Panel keyboard = method.show_keyboard();
    form.app.show(form.window.surface, {64, 48}, red);
    const bool scrolls = GENERATE(true, false);
    report_cursor(scrolls ? 40 : 44);
    rig.daemon.advance(200ms);
    form.app.sync();
    CHECK(form.app.offered() == Size{64, scrolls ? 48 : 64});
    CHECK(rig.layer("form").properties.position == Point{0, scrolls ? 0 : -12});

    // Scrolling the field away later changes nothing for a window that has shrunk.
    report_cursor(scrolls ? 44 : 3);
    rig.daemon.advance(2s);
    CHECK(rig.layer("form").properties.position == Point{0, scrolls ? 0 : -3});
    method.app.show(keyboard.surface, nullptr);
    CHECK(rig.layer("form").bounds == Rect{0, 0, 64, 64});
}

TEST_CASE("an input method's popup lies next to the cursor, and only while a field is active") {
    WaylandRig rig("[[window]]\nrect = [4, 4, 60, 60]");
    Method method(rig.socket());
    Form form(rig);
    wl_surface* surface = method.app.surface();
    method.app.keep(zwp_input_method_v2_get_input_popup_surface(method.object, surface));
    method.app.show(surface, {20, 10}, blue);
    CHECK(rig.area_of(blue).empty());

    form.enter_field();
    CHECK(rig.area_of(blue) == Rect{14, 32, 20, 10});
    CHECK(method.app.take("zwp_input_popup") ==
          Lines{"zwp_input_popup_surface_v2.text_input_rectangle 0 -8 1 8"});
    zwp_text_input_v3_set_cursor_rectangle(form.input, 55, 50, 1, 8);
    form.commit();
    CHECK(rig.area_of(blue) == Rect{44, 44, 20, 10});
    form.leave_field();
    CHECK(rig.area_of(blue).empty());
}

TEST_CASE("an input method grabs the keys while a field is active, and passes some on") {
    WaylandRig rig;
    Method method(rig.socket());
    Form form(rig);
    method.app.keep(zwp_input_method_v2_grab_keyboard(method.object));
    CHECK(method.app.take("zwp_input_method_keyboard_grab_v2.keymap").size() == 1);
    auto* keyboard = method.app.keep(zwp_virtual_keyboard_manager_v1_create_virtual_keyboard(
        method.app.global<zwp_virtual_keyboard_manager_v1>(zwp_virtual_keyboard_manager_v1_interface),
        seat_of(method.app)));
    const Fd keymap = method.app.take_fd();
    zwp_virtual_keyboard_v1_keymap(keyboard, WL_KEYBOARD_KEYMAP_FORMAT_XKB_V1, keymap.get(),
                                   static_cast<std::uint32_t>(::lseek(keymap.get(), 0, SEEK_END)));
    method.app.sync();

    // The Tab key that enters the field is also released in the app.
    rig.key(KEY_TAB, true);
    form.enter_field();
    rig.key(KEY_TAB, false);
    rig.key(KEY_N, true);
    rig.key(KEY_N, false);
    CHECK(form.app.take("wl_keyboard.key ") == Lines{"wl_keyboard.key 15 1", "wl_keyboard.key 15 0"});
    CHECK(method.app.take("zwp_input_method_keyboard_grab_v2.key ").size() == 2);

    zwp_virtual_keyboard_v1_key(keyboard, 0, KEY_ENTER, 1);
    zwp_virtual_keyboard_v1_key(keyboard, 0, KEY_ENTER, 0);
    CHECK(method.app.take("zwp_input_method_keyboard_grab_v2.key ").empty());
    CHECK(form.app.take("wl_keyboard.key ") == Lines{"wl_keyboard.key 28 1", "wl_keyboard.key 28 0"});

    // Enter submits the form while the key is still down.
    rig.key(KEY_ENTER, true);
    zwp_virtual_keyboard_v1_key(keyboard, 0, KEY_ENTER, 1);
    CHECK(method.app.take("zwp_input_method_keyboard_grab_v2.key ").size() == 1);
    form.leave_field();
    CHECK(method.app.take("zwp_input_method_keyboard_grab_v2.key ").size() == 1);
    zwp_virtual_keyboard_v1_key(keyboard, 0, KEY_ENTER, 0);
    method.app.sync();
    rig.key(KEY_ENTER, false);
    CHECK(form.app.take("wl_keyboard.key ") == Lines{"wl_keyboard.key 28 1", "wl_keyboard.key 28 0"});

    rig.key(KEY_N, true);
    CHECK(form.app.take("wl_keyboard.key ") == Lines{"wl_keyboard.key 49 1"});
}

TEST_CASE("a password stays out of the input method's surrounding text, and its keyboard out of captures") {
    WaylandRig rig;
    Method method(rig.socket());
    method.show_keyboard();
    Form form(rig);
    form.enter_field(ZWP_TEXT_INPUT_V3_CONTENT_HINT_SENSITIVE_DATA);
    CHECK(captured_pixel(rig, 5, 60) == green);
    method.take();

    form.enter_field(hidden_text, for_password);
    CHECK(method.take() == Lines{"activate", "text_change_cause 1", "content_type 64 8", "done"});
    rig.move({30, 50});
    CHECK(rig.pixel(5, 60) == green);
    CHECK(captured_pixel(rig, 5, 60) == black);
    CHECK(captured_pixel(rig, 5, 5) == red);
    // The cursor would tell which key is pressed.
    CHECK(!rig.area_of(white).empty());
    const Rect arrow = rig.area_of(white);
    for (int y = arrow.y; y < arrow.bottom(); y += 3) {
        CHECK(captured_pixel(rig, arrow.x + 1, y) == black);
    }

    // This field shows the password itself.
    form.enter_field(0, for_password);
    CHECK(captured_pixel(rig, 5, 5) == black);

    // The finger is still on the last key.
    rig.touch({5, 60});
    form.leave_field();
    rig.daemon.advance(3s);
    CHECK(captured_pixel(rig, 5, 60) == black);
    rig.lift();
    rig.daemon.advance(1s);
    CHECK(captured_pixel(rig, 5, 60) == green);
    CHECK(captured_pixel(rig, 5, 5) == red);
}

TEST_CASE("a native app gets edits in order with its keys, and the keyboard's area") {
    WaylandRig rig;
    Method method(rig.socket());
    const SurfaceControl layer = color_layer(rig.session, {8, 8, 48, 56}, red);
    Transaction().set_focusable(layer, true).apply().value();
    Lines seen;
    layer
        .on_input([&](const InputEvent& event) {
            if (const auto* key = std::get_if<KeyEvent>(&event)) {
                seen.push_back("key " + key->text);
            }
        })
        .value();
    std::optional<Rect> covered;
    layer
        .on_text([&](const TextEvent& event) {
            if (const auto* edit = std::get_if<TextEdit>(&event)) {
                seen.push_back("edit " + edit->commit);
            } else {
                covered = std::get<KeyboardArea>(event).area;
            }
        })
        .value();
    layer.start_text_input({.purpose = TextPurpose::phone, .surrounding = SurroundingText{"1", 1, 1}})
        .value();
    rig.refresh();
    CHECK(method.take() ==
          Lines{"activate", "surrounding_text 1 1 1", "text_change_cause 1", "content_type 0 4", "done"});

    method.show_keyboard();
    method.type("2");
    rig.key(KEY_3, true);
    method.type("4");
    rig.refresh();
    rig.session.dispatch().value();
    CHECK(seen == Lines{"edit 2", "key 3", "edit 4"});
    CHECK(covered == Rect{-8, 40, 64, 16});

    CHECK_REFUSED(layer.update_text_input({.surrounding = SurroundingText{"é", 1, 1}}), invalid_argument,
                  "offset 1 is not between two characters");
    CHECK_REFUSED(layer.update_text_input({.surrounding = SurroundingText{std::string(4001, 'a')}}), limit,
                  "4000");
    layer.stop_text_input().value();
    rig.refresh();
    rig.session.dispatch().value();
    CHECK(method.take() == Lines{"deactivate", "done"});
    CHECK(covered == Rect{});
}

TEST_CASE("the field of a held layer ends with its app") {
    WaylandRig rig;
    Method method(rig.socket());
    std::optional layer = color_layer(rig.session, {8, 8, 48, 56}, red);
    Transaction().set_focusable(*layer, true).set_hold(*layer, 10).apply().value();
    layer->start_text_input({}).value();
    rig.refresh();
    REQUIRE(method.take().front() == "activate");
    layer.reset();
    CHECK(rig.pixel(10, 10) == red);
    CHECK(method.take() == Lines{"deactivate", "done"});
}

TEST_CASE("the C API has text input") {
    DaemonProcess daemon;
    Method method(connect_to_wayland(daemon.wayland_socket()));
    surface_session* session = nullptr;
    surface_layer* layer = nullptr;
    REQUIRE(surface_session_connect(daemon.socket().c_str(), &session) == SURFACE_OK);
    REQUIRE(surface_layer_create(session, "form", SURFACE_LAYER_COLOR, 64, 64, &layer) == SURFACE_OK);
    Session root = daemon.connect();
    surface_session_sync(session);
    const SurfaceControl control = root.control(root.layers().value().at(0).id);
    Transaction().set_focusable(control, true).show(control).apply().value();

    std::string typed;
    const auto on_text = [](void* text, const surface_text_event* event) {
        *static_cast<std::string*>(text) += event->commit;
    };
    CHECK(surface_layer_on_text(layer, on_text, &typed) == SURFACE_OK);
    surface_text_field field{.purpose = 99};
    CHECK(surface_layer_start_text_input(layer, &field) != SURFACE_OK);
    field = {.purpose = SURFACE_TEXT_URL, .hints = SURFACE_HINT_LATIN, .surrounding = "ab", .cursor = 1};
    CHECK(surface_layer_start_text_input(layer, &field) == SURFACE_OK);
    CHECK(method.app.await("zwp_input_method_v2.content_type") == "zwp_input_method_v2.content_type 256 5");
    method.type("c");
    CHECK(
        eventually(root, [&] { return surface_session_dispatch(session, 0) == SURFACE_OK && typed == "c"; }));
    CHECK(surface_layer_stop_text_input(layer) == SURFACE_OK);
    CHECK(method.app.await("zwp_input_method_v2.deactivate") == "zwp_input_method_v2.deactivate");
    surface_layer_destroy(layer);
    surface_session_destroy(session);
}

}  // namespace surface::test
