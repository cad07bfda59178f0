// What holds on every kind of desktop.

#include <csignal>

#include "tests/display/window/desktops.h"

namespace surface::test {
namespace {

std::unique_ptr<Desktop> each_desktop() {
    const std::string kind = GENERATE(as<std::string>(), "Wayland", "X11", "X11 without shared memory");
    std::cout << "On " << kind << '\n';
    if (kind == "Wayland") {
        return std::make_unique<WaylandDesktop>();
    }
    using Options = std::vector<std::string>;
    return std::make_unique<X11Desktop>(kind == "X11" ? Options{} : Options{"-extension", "MIT-SHM"});
}

struct InWindow {
    std::unique_ptr<Desktop> desktop = each_desktop();
    WindowedDaemon daemon{*desktop};
    Session& session = daemon.session();
    SurfaceControl page = color_layer(session, {0, 0, 800, 600}, blue);
};

TEST_CASE_METHOD(InWindow, "a window shows each change, and is black while the display is off") {
    const SurfaceControl card = color_layer(session, {0, 0, 20, 20}, red);
    for (int step = 1; step <= 6; ++step) {
        Transaction{}.set_position(card, {30.0 * step, 35.0 * step}).apply().value();
        REQUIRE(daemon.comes_to_show(30 * step + 19, 35 * step + 19, red));
        for (int before = 0; before < step; ++before) {
            CHECK(desktop->pixel(30 * before, 35 * before) == blue);
        }
    }
    session.set_power(false).value();
    CHECK(daemon.comes_to_show(319, 239, black));
    session.set_power(true).value();
    CHECK(daemon.comes_to_show(319, 239, blue));
}

TEST_CASE_METHOD(InWindow, "the display's mode follows its window, and closing that ends the daemon") {
    CHECK(session.display().name == "WINDOW-1");
    CHECK(session.display().size == WindowedDaemon::screen.size());
    desktop->resize_window({501, 333});
    CHECK(daemon.comes_to_show(500, 332, blue));
    CHECK(session.displays().value().at(0).size == Size{501, 333});
    desktop->close_window();
    CHECK(daemon.process().wait() == 0);
}

TEST_CASE_METHOD(InWindow,
                 "a stalled desktop holds up no client, and then gets the newest frame in its window") {
    REQUIRE(daemon.comes_to_show(0, 0, blue));
    desktop->process().signal(SIGSTOP);
    for (std::uint32_t level = 1; level <= 40; ++level) {
        Transaction{}.set_color(page, color_of(level)).apply_and_wait(session).value();
    }
    desktop->process().signal(SIGCONT);
    CHECK(daemon.comes_to_show(319, 239, 40));

    desktop->process().signal(SIGSTOP);
    Transaction{}.set_color(page, color_of(red)).apply_and_wait(session).value();
    daemon.process().signal(SIGTERM);
    CHECK(daemon.process().wait() == 0);
}

TEST_CASE_METHOD(InWindow, "the daemon says that it has lost its window's desktop") {
    desktop->process().signal(SIGTERM);
    CHECK(daemon.process().wait() == 1);
    CHECK(mentions(daemon.process().output(Stream::err), "surfaced: lost the "));
}

}  // namespace
}  // namespace surface::test
