// Tests with Debian's unmodified programs.

#include <fmt/core.h>

#include <set>

#include "shared/wait.h"
#include "tests/apps/stock_app.h"
#include "tests/native/daemon_process.h"
#include "tests/wayland/rig.h"
#include "tests/wayland/vnc_viewer.h"

namespace surface::test {
namespace {

std::vector<std::string> foot(const std::string& app_id, std::uint32_t rgb, const std::string& script) {
    return {"foot", "--app-id", app_id, "-o", fmt::format("colors.background={:06x}", rgb),
            "sh",   "-c",       script};
}

std::string pixels_of(const Buffer& picture) {
    const Mapping mapping = picture.map(Access::read).value();
    return {mapping.pixels(), mapping.pixels() + mapping.stride() * picture.size().height};
}

}  // namespace

TEST_CASE("foot can be typed into, by surfacectl and by wtype") {
    DaemonProcess daemon("cpu", "640x480");
    Session session = daemon.connect();
    const TempDir notes;
    StockApp terminal(daemon.wayland_socket(), foot("foot", blue, "head -n 2 >" + notes / "typed"));
    REQUIRE(eventually(session,
                       [&] { return area_of(*session.screenshot().value(), blue) == Rect{0, 0, 640, 480}; }));

    CHECK(
        run({built("SURFACECTL"), "input", "text", "Grüße, 世界!\n"}, {{"SURFACED_SOCKET", daemon.socket()}})
            .status == 0);
    CHECK(StockApp(daemon.wayland_socket(), {"wtype", "and more\n"}).wait() == 0);
    CHECK(terminal.wait() == 0);
    CHECK(notes.read("typed") == "Grüße, 世界!\nand more\n");
}

TEST_CASE("Weston's demonstration clients animate") {
    const auto command = GENERATE(
        values<std::vector<std::string>>({{"weston-simple-shm"},
                                          {"weston-simple-egl"},
                                          {"weston-simple-damage", "--rotating-transform", "--use-viewport"},
                                          {"weston-subsurfaces"}}));
    DaemonProcess daemon("cpu", "640x480");
    Session session = daemon.connect();
    StockApp app(daemon.wayland_socket(), command);
    std::set<std::size_t> pictures;
    const bool has_animated = eventually(session, [&] {
        pictures.insert(std::hash<std::string>()(pixels_of(*session.screenshot().value())));
        return pictures.size() >= 10 || app.wait(Duration::zero());
    });
    INFO(command.front() + ": " + app.output(Stream::err));
    CHECK(has_animated);
    CHECK_FALSE(app.wait(Duration::zero()));
}

TEST_CASE("rules give two stock clients exactly their rectangles from their first frames") {
    WaylandRig rig(
        "[[window]]\napp_id = 'left'\nrect = [0, 0, 640, 480]\n[[window]]\napp_id = 'right'\nrect = [640, 0, "
        "640, 480]",
        {1280, 500});
    std::vector<std::tuple<std::string, std::uint32_t, Rect>> order{{"left", red, {0, 0, 640, 480}},
                                                                    {"right", green, {640, 0, 640, 480}}};
    if (GENERATE(false, true)) {
        std::ranges::reverse(order);
    }
    std::list<StockApp> apps;
    for (const auto& [app_id, color, rect] : order) {
        apps.emplace_back(rig.daemon.wayland_socket(), foot(app_id, color, "cat"));
        // The clock moves one frame at a time, so the test sees every frame.
        Rect seen;
        for (const Instant deadline = deadline_after(wait_timeout);
             seen.empty() && std::chrono::steady_clock::now() < deadline;) {
            seen = rig.area_of(color);
        }
        CHECK(seen == rect);
        CHECK(rig.layer(app_id + "/toplevel").bounds == rect);
    }
    CHECK(rig.area_of(std::get<1>(order.front())) == std::get<2>(order.front()));
}

TEST_CASE("grim takes a screenshot of a rotated display, with swaybg behind a native layer") {
    DaemonProcess daemon("cpu", "64x48@240", "[[display]]\nrotation = 90");
    Session session = daemon.connect();
    const SurfaceControl marker = color_layer(session, {0, 0, 2, 1}, red);
    const StockApp wallpaper(daemon.wayland_socket(), {"swaybg", "--color", "#0000ff"});
    REQUIRE(eventually(session, [&] { return rgb_at(*session.screenshot().value(), 5, 5) == blue; }));

    StockApp grim(daemon.wayland_socket(), {"grim", "-t", "ppm", "-"});
    CHECK(grim.wait() == 0);
    std::string expected = "P6\n48 64\n255\n";
    for (int i = 0; i < 48 * 64; ++i) {
        expected += i < 2 ? std::string("\xff\0\0", 3) : std::string("\0\0\xff", 3);
    }
    CHECK((grim.output(Stream::out) == expected));
}

TEST_CASE("wayvnc shows and controls the display") {
    DaemonProcess daemon("cpu", "64x64@240", "[input]\ncursor = false");
    App app(daemon.wayland_socket());
    app.listen();
    const auto window = app.window("remote", red);
    const std::uint16_t port = VncViewer::free_port();
    const StockApp server(daemon.wayland_socket(), {"wayvnc", "127.0.0.1", std::to_string(port)});
    VncViewer viewer(port);
    CHECK(viewer.size() == Size{64, 64});
    Session session = daemon.connect();
    CHECK(eventually(session, [&] { return viewer.pixel(5, 5) == red; }));
    app.show(window.surface, {64, 64}, green);
    CHECK(eventually(session, [&] { return viewer.pixel(5, 5) == green; }));

    viewer.click(16, 32);
    CHECK(app.await("wl_pointer.enter") == "wl_pointer.enter 16 32");
    CHECK(app.await("wl_pointer.button") == "wl_pointer.button 272 1");
    viewer.type('a');
    CHECK(app.await("wl_keyboard.key ") == "wl_keyboard.key 30 1");
}

}  // namespace surface::test
