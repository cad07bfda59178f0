// wlr-foreign-toplevel-management.

#include <wlr-foreign-toplevel-management-unstable-v1-client.h>

#include "tests/wayland/rig.h"

namespace surface::test {

TEST_CASE("a task bar lists, activates, enlarges and closes windows") {
    WaylandRig rig;
    App app(rig.socket());
    App bar(rig.socket());
    const auto first = app.window("first", red);
    rig.refresh();
    bar.global<wl_output>(wl_output_interface);
    bar.global<zwlr_foreign_toplevel_manager_v1>(zwlr_foreign_toplevel_manager_v1_interface);
    const std::string prefix = "zwlr_foreign_toplevel_handle_v1.";
    CHECK(bar.take(prefix) == Lines{prefix + "title ", prefix + "app_id first", prefix + "output_enter",
                                    prefix + "state [0 2]", prefix + "done"});
    auto* handle = reinterpret_cast<zwlr_foreign_toplevel_handle_v1*>(bar.newest());
    app.window("second", green);
    CHECK(rig.pixel(5, 5) == green);

    zwlr_foreign_toplevel_handle_v1_activate(handle, bar.global<wl_seat>(wl_seat_interface));
    bar.sync();
    CHECK(rig.pixel(5, 5) == red);
    zwlr_foreign_toplevel_handle_v1_set_fullscreen(handle, nullptr);
    CHECK(bar.take(prefix + "state").back() == prefix + "state [2 3]");
    CHECK(app.take("xdg_toplevel.configure ").back() == "xdg_toplevel.configure 64 64 [2 4]");
    zwlr_foreign_toplevel_handle_v1_close(handle);
    bar.sync();
    CHECK(app.take("xdg_toplevel.close").size() == 1);
    xdg_toplevel_destroy(app.forget(first.toplevel));
    app.sync();
    CHECK(bar.take(prefix + "closed").size() == 1);
}

TEST_CASE("a flood of titles does not disconnect a task bar that is busy") {
    WaylandRig rig;
    App app(rig.socket());
    App bar(rig.socket());
    const auto window = app.window("app", red);
    bar.global<zwlr_foreign_toplevel_manager_v1>(zwlr_foreign_toplevel_manager_v1_interface);
    bar.sync();
    for (int i = 0; i < 2000; ++i) {
        xdg_toplevel_set_title(window.toplevel, (std::string(990, 'x') + std::to_string(i)).c_str());
        app.sync();
    }
    CHECK(bar.connection_error() == "");
    rig.refresh();
    CHECK(bar.take("zwlr_foreign_toplevel_handle_v1.title").back().ends_with("x1999"));

    xdg_toplevel_set_title(window.toplevel, "a\\b \xe2\x82");
    app.sync();
    rig.refresh();
    CHECK(bar.take("zwlr_foreign_toplevel_handle_v1.title").back().ends_with(" a\\b \uFFFD"));
}

TEST_CASE("an app can minimise its window only while a task bar could bring it back") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.window("app", red);
    const auto minimise = [&] {
        xdg_toplevel_set_minimized(window.toplevel);
        app.sync();
    };
    minimise();
    CHECK(rig.pixel(5, 5) == red);

    std::optional<App> bar(std::in_place, rig.socket());
    bar->global<zwlr_foreign_toplevel_manager_v1>(zwlr_foreign_toplevel_manager_v1_interface);
    bar->sync();
    auto* handle = reinterpret_cast<zwlr_foreign_toplevel_handle_v1*>(bar->newest());
    minimise();
    CHECK(rig.pixel(5, 5) == black);
    zwlr_foreign_toplevel_handle_v1_unset_minimized(handle);
    bar->sync();
    CHECK(rig.pixel(5, 5) == red);

    minimise();
    bar.reset();
    app.sync();
    rig.refresh();
    CHECK(rig.pixel(5, 5) == red);
}

}  // namespace surface::test
