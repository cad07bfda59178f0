// Which window is in front, what it hides, and which has the keys.

#include <linux/input-event-codes.h>
#include <wlr-layer-shell-unstable-v1-client.h>
#include <xdg-activation-v1-client.h>

#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

/// Presses and releases a key, and says whether the app got it.
bool gets_keys(WaylandRig& rig, App& app) {
    rig.refresh(2);
    app.take("wl_keyboard.key ");
    rig.key(KEY_A, true);
    rig.key(KEY_A, false);
    return app.take("wl_keyboard.key ").size() == 2;
}

std::string request_token(App& app, std::optional<std::uint32_t> serial = {}) {
    auto* token = app.keep(
        xdg_activation_v1_get_activation_token(app.global<xdg_activation_v1>(xdg_activation_v1_interface)));
    if (serial) {
        xdg_activation_token_v1_set_serial(token, *serial, app.global<wl_seat>(wl_seat_interface));
    }
    xdg_activation_token_v1_commit(token);
    const std::string done = app.take("xdg_activation_token_v1.done").at(0);
    return done.substr(done.find(' ') + 1);
}

void activate(App& app, const App::Window& window, const std::string& token) {
    xdg_activation_v1_activate(app.global<xdg_activation_v1>(xdg_activation_v1_interface), token.c_str(),
                               window.surface);
    app.sync();
}

}  // namespace

TEST_CASE("beside a narrow fullscreen window the display is black, and a tap there reaches nobody") {
    const bool has_backdrop = GENERATE(true, false);
    WaylandRig rig(has_backdrop ? "" : "[[window]]\nbackdrop = false");
    App beneath(rig.socket());
    App player(rig.socket());
    beneath.listen();
    player.listen();
    beneath.window("beneath", green);
    const auto window = player.toplevel(
        "player", [](const App::Window& own) { xdg_toplevel_set_fullscreen(own.toplevel, nullptr); });
    CHECK(rig.pixel(2, 30) == green);
    player.show(window.surface, {32, 64}, red);
    CHECK(rig.area_of(red) == Rect{16, 0, 32, 64});
    CHECK(rig.pixel(2, 30) == (has_backdrop ? black : green));
    rig.touch({2, 30});
    rig.lift();
    CHECK(beneath.take("wl_touch.down").empty() == has_backdrop);
    CHECK(player.take("wl_touch").empty());
    CHECK(gets_keys(rig, player) == has_backdrop);

    xdg_toplevel_unset_fullscreen(window.toplevel);
    player.sync();
    player.show(window.surface, {32, 64}, red);
    CHECK(rig.pixel(2, 30) == green);
}

TEST_CASE("a dialog that is larger than the display is told to shrink") {
    WaylandRig rig("", {80, 48});
    App app(rig.socket());
    const auto dialog = app.dialog(app.window("main", red), "chooser", {100, 30}, green);
    CHECK(app.offered() == Size{80, 30});
    app.show(dialog.surface, {80, 30}, green);
    CHECK(rig.area_of(green) == Rect{0, 9, 80, 30});
    app.sync();
    CHECK(app.offered() == Size{80, 30});
}

TEST_CASE("a dialog that cannot shrink is scaled to fit, and its far corner can be tapped") {
    WaylandRig rig("", {80, 48});
    App app(rig.socket());
    app.listen();
    const auto dialog = app.dialog(app.window("main", red), "chooser", {160, 80}, green);
    xdg_toplevel_set_min_size(dialog.toplevel, 160, 80);
    app.show(dialog.surface, {160, 80}, green);
    CHECK(rig.area_of(green) == Rect{0, 4, 80, 40});
    rig.touch({79, 43});
    CHECK(app.take("wl_touch") == Lines{"wl_touch.down 0 158 78"});
}

TEST_CASE("a dialog lies above its main window and has the keys, whatever their rules say") {
    WaylandRig rig(
        "[[window]]\napp_id = 'main'\nz = 10\nfocus = 'always'\n[[window]]\napp_id = 'chooser'\nz = -3");
    App app(rig.socket());
    app.listen();
    const auto main = app.window("main", red);
    rig.refresh();
    const auto dialog = app.dialog(main, "chooser", {20, 20}, green);
    app.dialog(dialog, "chooser", {10, 10}, blue);
    rig.refresh();
    CHECK(rig.area_of(green) == Rect{22, 22, 20, 20});
    CHECK(rig.area_of(blue) == Rect{27, 27, 10, 10});
    const std::vector<WindowInfo> windows = rig.session.windows().value();
    CHECK(windows.back().focused);

    Transaction().set_z(rig.session.control(windows.front().layer), 50).apply().value();
    rig.refresh(2);
    CHECK(rig.area_of(blue) == Rect{27, 27, 10, 10});
}

TEST_CASE("a window that becomes the dialog of a newer window comes to the front") {
    WaylandRig rig;
    App app(rig.socket());
    const auto older = app.window("older", green);
    const auto newer = app.window("newer", red);
    xdg_toplevel_set_parent(older.toplevel, newer.toplevel);
    app.show(older.surface, {20, 20}, green);
    CHECK(rig.area_of(green) == Rect{22, 22, 20, 20});
}

TEST_CASE("when a dialog closes, its own dialog passes to the main window") {
    WaylandRig rig;
    App app(rig.socket());
    const auto main = app.window("main", red);
    const auto outer = app.dialog(main, "outer", {30, 30}, green);
    app.dialog(outer, "inner", {10, 10}, blue);
    xdg_toplevel_destroy(app.forget(outer.toplevel));
    app.sync();
    rig.refresh();
    const std::vector<WindowInfo> windows = rig.session.windows().value();
    REQUIRE(windows.size() == 2);
    CHECK(windows.back().dialog_of == windows.front().layer);

    // Without any main window, it still keeps its size.
    xdg_toplevel_destroy(app.forget(main.toplevel));
    app.sync();
    CHECK(rig.area_of(blue) == Rect{27, 27, 10, 10});
    CHECK(rig.session.windows().value().back().floating);
}

TEST_CASE("of two apps that start together, the one that is seen has the keys") {
    const bool slow_is_lower = GENERATE(false, true);
    const bool waits_a_frame = GENERATE(false, true);
    WaylandRig rig(slow_is_lower ? "[[window]]\napp_id = 'slow'\nz = -1" : "");
    App slow(rig.socket());
    App quick(rig.socket());
    slow.listen();
    quick.listen();
    const auto first = slow.toplevel("slow");
    quick.window("quick", green);
    rig.refresh(waits_a_frame ? 1 : 0);
    slow.show(first.surface, {64, 64}, red);
    CHECK(rig.pixel(5, 5) == (slow_is_lower ? green : red));
    CHECK(gets_keys(rig, slow_is_lower ? quick : slow));
}

TEST_CASE("a window that comes to the front stays beneath a newer native layer of the same z") {
    WaylandRig rig;
    App app(rig.socket());
    const auto first = app.toplevel("first");
    app.window("second", green);
    const SurfaceControl logo = color_layer(rig.session, {0, 0, 8, 8}, blue);
    rig.refresh();
    app.show(first.surface, {64, 64}, red);
    CHECK(rig.pixel(20, 20) == red);
    CHECK(rig.pixel(2, 2) == blue);
}

TEST_CASE("the menu of a bar on the bottom layer is seen above the windows, and takes their input") {
    WaylandRig rig;
    App bar(rig.socket());
    App app(rig.socket());
    bar.listen();
    const auto panel = bar.panel(ZWLR_LAYER_SHELL_V1_LAYER_BOTTOM, {64, 10}, blue);
    app.window("app", red);
    const auto menu = bar.popup({}, {4, 8, 20, 30});
    zwlr_layer_surface_v1_get_popup(panel.role, menu.popup);
    wl_surface_commit(menu.surface);
    bar.show(menu.surface, {20, 30}, green);
    const auto submenu = bar.popup(menu, {20, 20, 10, 10});
    wl_surface_commit(submenu.surface);
    bar.show(submenu.surface, {10, 10}, white);
    CHECK(rig.area_of(green) == Rect{4, 8, 20, 30});
    CHECK(rig.area_of(white) == Rect{24, 28, 10, 10});
    rig.touch({10, 30});
    CHECK(bar.take("wl_touch") == Lines{"wl_touch.down 0 6 22"});
}

TEST_CASE("a window's menu keeps clear of a panel") {
    WaylandRig rig;
    App app(rig.socket());
    app.panel(ZWLR_LAYER_SHELL_V1_LAYER_TOP, {64, 10}, blue);
    const auto menu = app.popup(app.window("app", red), {4, -8, 20, 30});
    wl_surface_commit(menu.surface);
    app.show(menu.surface, {20, 30}, green);
    CHECK(rig.area_of(green) == Rect{4, 10, 20, 30});
}

TEST_CASE("a menu whose grab names no action of the user is dismissed") {
    WaylandRig rig;
    App app(rig.socket());
    app.listen();
    const auto window = app.window("app", red);
    rig.click({5, 5});
    app.sync();
    const bool is_genuine = GENERATE(true, false);
    const auto menu = app.popup(window, {0, 0, 10, 10});
    xdg_popup_grab(menu.popup, app.global<wl_seat>(wl_seat_interface),
                   app.serial() + (is_genuine ? 0 : 1000));
    CHECK(app.take("xdg_popup.popup_done").empty() == is_genuine);
}

TEST_CASE("only a token from the app that the user works with activates a window, and only once") {
    WaylandRig rig;
    App hidden(rig.socket());
    App front(rig.socket());
    hidden.listen();
    front.listen();
    const auto back_window = hidden.window("hidden", green);
    const auto front_window = front.window("front", red);
    rig.refresh();
    activate(hidden, back_window, request_token(hidden));
    activate(hidden, back_window, "guess");
    CHECK(rig.pixel(5, 5) == red);

    const std::string token = request_token(front);
    activate(hidden, back_window, token);
    CHECK(rig.pixel(5, 5) == green);
    CHECK(gets_keys(rig, hidden));
    activate(front, front_window, token);
    CHECK(rig.pixel(5, 5) == green);
}

TEST_CASE("a launcher without the keys gets a working token only just after a press") {
    const bool is_prompt = GENERATE(true, false);
    WaylandRig rig;
    App launcher(rig.socket());
    App app(rig.socket());
    launcher.listen();
    launcher.panel(ZWLR_LAYER_SHELL_V1_LAYER_TOP, {64, 10}, blue);
    const auto back = app.window("back", green);
    app.window("front", red);
    rig.click({5, 5});
    launcher.sync();
    rig.daemon.advance(std::chrono::seconds(is_prompt ? 1 : 10));
    activate(app, back, request_token(launcher, launcher.serial()));
    CHECK(rig.pixel(5, 30) == (is_prompt ? green : red));
}

TEST_CASE("a covered window is suspended, but not one whose display is off") {
    WaylandRig rig;
    App app(rig.socket());
    if (app.version_of("xdg_wm_base") < 6) {
        SKIP_TEST("wayland-protocols is older than 1.32");
    }
    const auto is_suspended = [&] {
        rig.refresh(15);
        const Lines configures = app.take("xdg_toplevel.configure ");
        return !configures.empty() && configures.back().ends_with("9]");
    };
    app.window("app", red);
    CHECK_FALSE(is_suspended());
    {
        const SurfaceControl cover = color_layer(rig.session, {0, 0, 64, 64}, blue);
        CHECK(is_suspended());
    }
    rig.refresh(15);
    CHECK(app.take("xdg_toplevel.configure ").back() == "xdg_toplevel.configure 64 64 [1 4]");
    rig.session.set_power(false).value();
    CHECK_FALSE(is_suspended());
    CHECK(rig.daemon.is_idle());
}

}  // namespace surface::test
