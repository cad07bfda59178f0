#include <fractional-scale-v1-client.h>
#include <linux/input-event-codes.h>
#include <unistd.h>
#include <wlr-layer-shell-unstable-v1-client.h>
#include <xdg-decoration-unstable-v1-client.h>

#include <random>

#include "compositor/core/compositor.h"
#include "compositor/daemon/daemon.h"
#include "tests/wayland/rig.h"

namespace surface::test {

TEST_CASE("with no rule a toplevel is offered the whole display, and the newest is on top and has the keys") {
    WaylandRig rig;
    App first(rig.socket());
    first.listen();
    first.window("first", red);
    rig.refresh();
    CHECK(first.take("xdg_toplevel.configure ") ==
          Lines{"xdg_toplevel.configure 64 64 [1]", "xdg_toplevel.configure 64 64 [1 4]"});
    {
        App second(rig.socket());
        second.listen();
        second.window("second", green);
        CHECK(rig.area_of(green) == Rect{0, 0, 64, 64});
        rig.key(KEY_A, true);
        CHECK(second.take("wl_keyboard.key ") == Lines{"wl_keyboard.key 30 1"});
        CHECK(first.take("wl_keyboard.key ").empty());
        first.take("wl_keyboard");
    }
    first.sync();
    rig.refresh(2);
    CHECK(first.await("wl_keyboard.enter") == "wl_keyboard.enter [30]");
    CHECK(rig.pixel(1, 1) == red);
}

TEST_CASE("an app whose first frame ignores its size gets a change of size, once") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.toplevel("player");
    app.take("xdg_toplevel");
    app.show(window.surface, {20, 10}, red);
    CHECK(app.take("xdg_toplevel.configure ") ==
          Lines{"xdg_toplevel.configure 0 0 [1]", "xdg_toplevel.configure 64 64 [1]"});
    app.show(window.surface, {20, 10}, red);
    CHECK(app.take("xdg_toplevel.configure ").empty());
}

TEST_CASE("an app that takes the display's size is told that its window is the display") {
    WaylandRig rig("[[window]]\nrect = [4, 4, 40, 30]");
    App app(rig.socket());
    app.global<wl_output>(wl_output_interface);
    app.show(app.toplevel("x11").surface, {64, 64}, red);
    CHECK(app.take("wl_output.mode") ==
          Lines{"wl_output.mode 1 64 64 50000", "wl_output.mode 1 40 30 50000"});
}

TEST_CASE("dialogs and windows of a fixed size are centred") {
    WaylandRig rig("[[window]]\napp_id = 'main'\nrect = [0, 0, 40, 64]\nz = 3");
    App app(rig.socket());
    const auto main = app.window("main", red);
    const auto dialog = app.toplevel(
        "chooser", [&](const App::Window& own) { xdg_toplevel_set_parent(own.toplevel, main.toplevel); });
    CHECK(app.offered() == Size{});
    xdg_surface_set_window_geometry(dialog.xdg, 4, 0, 20, 10);
    app.show(dialog.surface, {24, 10}, green);
    CHECK(rig.area_of(green) == Rect{6, 27, 24, 10});

    const auto fixed = app.toplevel("fixed", [](const App::Window& own) {
        xdg_toplevel_set_min_size(own.toplevel, 60, 4);
        xdg_toplevel_set_max_size(own.toplevel, 60, 4);
    });
    CHECK(app.offered() == Size{});
    app.show(fixed.surface, {60, 4}, blue);
    CHECK(rig.layer("fixed/toplevel").bounds == Rect{2, 30, 60, 4});
}

TEST_CASE("rules match by app id, title and user, and follow a title that changes") {
    WaylandRig rig("[[window]]\nuser = " + std::to_string(::geteuid() + 1) +
                   "\nrect = [0, 0, 1, 1]\n"
                   "[[window]]\napp_id = 'org.*'\ntitle = 'Alarm*'\nrect = [8, 8, 16, 16]\n"
                   "[[window]]\nuser = " +
                   std::to_string(::geteuid()) + "\nrect = [32, 0, 32, 32]");
    App app(rig.socket());
    const auto window = app.window("org.example", red);
    CHECK(rig.area_of(red) == Rect{32, 0, 32, 32});
    xdg_toplevel_set_title(window.toplevel, "Alarm: fire");
    app.sync();
    CHECK(app.offered() == Size{16, 16});
    // The rule applies even before the app has drawn at the new size.
    CHECK(rig.area_of(red) == Rect{8, 8, 16, 16});
}

TEST_CASE("a rule names a display") {
    WaylandRig rig(
        {.displays = {.rules = {{.match = "HEADLESS-2", .mode = compositor::ModeRequest{{30, 20}, 50}}}},
         .config = "[[window]]\ndisplay = 'HEADLESS-2'"});
    App app(rig.socket());
    app.window("side", red);
    CHECK(app.offered() == Size{30, 20});
    rig.refresh(2);
    CHECK(rig.layer("side/toplevel").shown_on == "HEADLESS-2");
}

TEST_CASE("a rule's parent layer takes the window while it exists") {
    WaylandRig rig("[[window]]\nparent = 'stage'");
    App app(rig.socket());
    const auto window = app.window("guest", red);
    CHECK(rig.area_of(red).empty());
    for (const Rect area : {Rect{8, 8, 20, 10}, Rect{30, 30, 10, 20}}) {
        const SurfaceControl stage = color_layer(rig.session, area, blue, "stage");
        rig.refresh();
        app.sync();
        CHECK(app.offered() == area.size());
        app.show(window.surface, area.size(), red);
        CHECK(rig.area_of(red) == area);
    }
    CHECK(rig.area_of(red).empty());
}

TEST_CASE("a rule gives a window the focus for good, or never") {
    WaylandRig rig(
        "[[window]]\napp_id = 'till'\nfocus = 'always'\nrect = [0, 0, 20, 64]\n"
        "[[window]]\napp_id = 'advert'\nfocus = 'never'\nrect = [20, 0, 20, 64]\n"
        "[[window]]\nrect = [40, 0, 20, 64]");
    App advert(rig.socket());
    App till(rig.socket());
    App other(rig.socket());
    for (App* app : {&advert, &till, &other}) {
        app->listen();
    }
    advert.window("advert", green);
    till.window("till", red);
    other.window("other", blue);
    rig.refresh();
    rig.click({30, 5});
    rig.click({50, 5});
    rig.key(KEY_1, true);
    CHECK(till.take("wl_keyboard.key ").size() == 1);
    CHECK(other.take("wl_keyboard.enter").empty());
    CHECK(advert.take("wl_keyboard.enter").empty());
    CHECK(advert.take("wl_pointer.button").size() == 2);
}

TEST_CASE("a rule's scale is told to the app, and undone for its input") {
    WaylandRig rig("[[window]]\nscale = 1.5\nrect = [4, 4, 60, 30]");
    App app(rig.socket());
    app.listen();
    const auto window = app.window("large", red);
    app.keep(wp_fractional_scale_manager_v1_get_fractional_scale(
        app.global<wp_fractional_scale_manager_v1>(wp_fractional_scale_manager_v1_interface),
        window.surface));
    CHECK(app.take("wp_fractional_scale_v1") == Lines{"wp_fractional_scale_v1.preferred_scale 180"});
    CHECK(app.offered() == Size{40, 20});
    CHECK(rig.area_of(red) == Rect{4, 4, 60, 30});
    rig.touch({34, 19});
    CHECK(app.take("wl_touch") == Lines{"wl_touch.down 0 20 10"});
}

TEST_CASE("setting a window's size offers that to its app") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.window("app", red);
    app.keep(zxdg_decoration_manager_v1_get_toplevel_decoration(
        app.global<zxdg_decoration_manager_v1>(zxdg_decoration_manager_v1_interface), window.toplevel));
    CHECK(app.take("zxdg_toplevel_decoration_v1") == Lines{"zxdg_toplevel_decoration_v1.configure 2"});
    Transaction().set_size(rig.session.control(rig.layer("app").id), {30, 40}).apply().value();
    rig.refresh();
    app.sync();
    CHECK(app.offered() == Size{30, 40});
}

TEST_CASE("a window manager sizes a Wayland window before its first frame, and the rules take it back") {
    WaylandRig rig;
    App app(rig.socket());
    App::Window window;
    {
        Session manager = rig.daemon.connect();
        std::optional<SurfaceControl> container;
        manager
            .manage_windows(
                {[&](const WindowInfo&, SurfaceControl opened) { container = std::move(opened); }})
            .value();
        window = app.toplevel("managed");
        CHECK(app.take("xdg_surface").empty());
        manager.sync().value();
        manager.dispatch().value();
        REQUIRE(container);
        Transaction()
            .set_size(*container, {20, 30})
            .set_position(*container, {5, 6})
            .show(*container)
            .apply()
            .value();
        rig.daemon.refresh(manager);
        app.sync();
        app.show(window.surface, app.offered(), red);
        CHECK(rig.area_of(red) == Rect{5, 6, 20, 30});

        app.take("xdg_toplevel");
        manager.close_window(rig.layer("managed").id).value();
        CHECK(app.take("xdg_toplevel") == Lines{"xdg_toplevel.close"});
    }
    CHECK(app.await("xdg_toplevel.configure ") == "xdg_toplevel.configure 64 64 [1 4]");
    app.show(window.surface, app.offered(), red);
    CHECK(rig.area_of(red) == Rect{0, 0, 64, 64});
}

TEST_CASE("a menu stays in its window's rectangle, and closes when something else is pressed") {
    WaylandRig rig("[[window]]\nrect = [10, 10, 40, 40]");
    App app(rig.socket());
    app.listen();
    const auto window = app.window("app", red);
    rig.click({45, 20});
    app.take("wl_keyboard");
    const auto menu = app.popup(window, {35, 10, 20, 10});
    xdg_popup_grab(menu.popup, app.global<wl_seat>(wl_seat_interface), app.serial());
    wl_surface_commit(menu.surface);
    CHECK(app.take("xdg_popup") == Lines{"xdg_popup.configure 20 10 20 10"});
    app.show(menu.surface, {20, 10}, green);
    CHECK(rig.area_of(green) == Rect{30, 20, 20, 10});
    CHECK(app.take("wl_keyboard.enter").size() == 1);

    rig.click({12, 12});
    CHECK(app.take("xdg_popup").empty());
    rig.click({2, 2});
    CHECK(app.take("xdg_popup") == Lines{"xdg_popup.popup_done"});
    CHECK(rig.area_of(green).empty());
}

TEST_CASE("a reactive popup is configured again, once, when its window moves") {
    WaylandRig rig("[[window]]\nz = 1");
    App app(rig.socket());
    const auto menu = app.popup(app.window("app", red), {40, 0, 20, 10});
    xdg_positioner* rule =
        app.keep(xdg_wm_base_create_positioner(app.global<xdg_wm_base>(xdg_wm_base_interface)));
    xdg_positioner_set_size(rule, 20, 10);
    xdg_positioner_set_anchor_rect(rule, 40, 0, 20, 10);
    xdg_positioner_set_constraint_adjustment(rule, XDG_POSITIONER_CONSTRAINT_ADJUSTMENT_SLIDE_X);
    xdg_positioner_set_reactive(rule);
    xdg_popup_reposition(menu.popup, rule, 1);
    wl_surface_commit(menu.surface);
    app.show(menu.surface, {20, 10}, green);
    rig.refresh(2);
    CHECK(app.take("xdg_popup.configure") == Lines{"xdg_popup.configure 40 0 20 10"});

    Transaction{}.set_position(rig.session.control(rig.layer("app").id), {10, 0}).apply().value();
    rig.refresh(3);
    CHECK(app.take("xdg_popup.configure") == Lines{"xdg_popup.configure 34 0 20 10"});
}

TEST_CASE("a full update changes no window after random titles, dialogs, parents and presses") {
    const std::string config =
        "[[window]]\ntitle = 'a'\nparent = 'host'\n[[window]]\ntitle = 'b'\nrect = [8, 8, 20, 20]";
    const auto rules = compositor::parse_config("rules.toml", config).value().windows;
    WaylandRig rig(config);
    App app(rig.socket());
    std::vector<App::Window> windows(4);
    std::ranges::generate(windows, [&] { return app.window("app", red); });
    std::optional<SurfaceControl> host;
    std::mt19937 random(Catch::rngSeed());
    const auto below = [&random](int count) { return static_cast<int>(random() % count); };
    const auto state = [&rig] {
        std::vector<std::tuple<WindowInfo, std::optional<compositor::Configure>, std::uint64_t>> all;
        for (const auto& [layer, window] : rig.daemon.parts().windows().all()) {
            all.emplace_back(window->info(), window->configuration(),
                             rig.daemon.core().scene().at(layer).change_serial);
        }
        return all;
    };
    for (int i = 0; i < 200; ++i) {
        const int index = below(4);
        switch (below(5)) {
        case 0:
            xdg_toplevel_set_title(windows[index].toplevel, std::array{"a", "b", "c", "c"}.at(below(4)));
            break;
        case 1:
            xdg_toplevel_set_parent(windows[index].toplevel,
                                    index > 0 ? windows[below(index)].toplevel : nullptr);
            break;
        case 2:
            host =
                rig.session.create_layer({.name = index > 0 ? "host" : "other", .kind = LayerKind::container})
                    .value();
            break;
        case 3: rig.click({below(64), below(64)}); break;
        default:
            if (host) {
                Transaction{}.set_size(*host, {1 + below(64), 32}).show(*host).apply().value();
            }
        }
        app.sync();
        rig.refresh(3);
        bool is_unchanged = false;
        rig.daemon.on_its_thread([&] {
            const auto before = state();
            rig.daemon.parts().windows().reconfigure(rules);
            is_unchanged = state() == before;
        });
        REQUIRE(is_unchanged);
    }
}

TEST_CASE("a user's layer surfaces are limited") {
    WaylandRig rig;
    App app(rig.socket());
    const auto add_panel = [&app] {
        wl_surface* bar = app.surface();
        zwlr_layer_surface_v1_set_size(
            app.keep(zwlr_layer_shell_v1_get_layer_surface(
                app.global<zwlr_layer_shell_v1>(zwlr_layer_shell_v1_interface), bar, nullptr, 2, "bar")),
            1, 1);
        wl_surface_commit(bar);
        return app.sync();
    };
    for (int i = 0; i < 256; ++i) {
        REQUIRE(add_panel());
    }
    CHECK_FALSE(add_panel());
}

TEST_CASE("a menu opens beside a window that keeps the focus for good") {
    WaylandRig rig("[[window]]\napp_id = 'till'\nfocus = 'always'\nrect = [0, 0, 8, 8]");
    App till(rig.socket());
    App app(rig.socket());
    till.window("till", blue);
    app.listen();
    const auto menu = app.popup(app.window("app", red), {20, 20, 10, 10});
    rig.click({30, 30});
    app.sync();
    xdg_popup_grab(menu.popup, app.global<wl_seat>(wl_seat_interface), app.serial());
    wl_surface_commit(menu.surface);
    app.show(menu.surface, {10, 10}, green);
    CHECK(rig.area_of(green) == Rect{20, 20, 10, 10});
}

TEST_CASE("a popup that was dismissed before a panel took it stays away") {
    WaylandRig rig;
    App app(rig.socket());
    const auto menu = app.popup({}, {0, 0, 10, 10});
    xdg_popup_grab(menu.popup, app.global<wl_seat>(wl_seat_interface), 0);
    app.sync();
    rig.touch({60, 60});
    wl_surface* bar = app.surface();
    auto* panel = app.keep(zwlr_layer_shell_v1_get_layer_surface(
        app.global<zwlr_layer_shell_v1>(zwlr_layer_shell_v1_interface), bar, nullptr, 2, "bar"));
    zwlr_layer_surface_v1_set_size(panel, 20, 20);
    app.show(bar, {20, 20}, blue);
    zwlr_layer_surface_v1_get_popup(panel, menu.popup);
    app.show(menu.surface, {10, 10}, green);
    CHECK(app.take("xdg_popup") == Lines{"xdg_popup.popup_done"});
    CHECK(rig.area_of(green).empty());
}

TEST_CASE("a panel's zone is taken from windows, but not from one that is fullscreen") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.window("app", red);
    wl_surface* bar = app.surface();
    auto* panel = app.keep(
        zwlr_layer_shell_v1_get_layer_surface(app.global<zwlr_layer_shell_v1>(zwlr_layer_shell_v1_interface),
                                              bar, nullptr, ZWLR_LAYER_SHELL_V1_LAYER_TOP, "bar"));
    zwlr_layer_surface_v1_set_anchor(panel, ZWLR_LAYER_SURFACE_V1_ANCHOR_TOP |
                                                ZWLR_LAYER_SURFACE_V1_ANCHOR_LEFT |
                                                ZWLR_LAYER_SURFACE_V1_ANCHOR_RIGHT);
    zwlr_layer_surface_v1_set_size(panel, 0, 10);
    zwlr_layer_surface_v1_set_exclusive_zone(panel, 10);
    wl_surface_commit(bar);
    CHECK(app.take("zwlr_layer_surface_v1") == Lines{"zwlr_layer_surface_v1.configure 1 64 10"});
    app.show(bar, {64, 10}, blue);
    CHECK(app.offered() == Size{64, 54});
    CHECK(rig.area_of(red) == Rect{0, 10, 64, 54});

    xdg_toplevel_set_fullscreen(window.toplevel, nullptr);
    CHECK(app.take("xdg_toplevel.configure ").back() == "xdg_toplevel.configure 64 64 [2 4]");
    CHECK(rig.area_of(blue) == Rect{0, 0, 64, 10});
}

}  // namespace surface::test
