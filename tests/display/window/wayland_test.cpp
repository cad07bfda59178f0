#include <linux/input-event-codes.h>

#include "tests/display/window/desktops.h"
#include "tests/native/input_log.h"

namespace surface::test {
namespace {

struct OnWayland {
    WaylandDesktop desktop;
    WindowedDaemon daemon{desktop};
    InputLog log{daemon.connect()};
    SurfaceControl page = log.add("page", WindowedDaemon::screen, true);
    Injector hand = desktop.session().injector();
};

bool has_cursor(Session& session) {
    return std::ranges::any_of(session.layers().value(), [](const LayerInfo& layer) {
        return layer.name == "cursor" && layer.visible;
    });
}

TEST_CASE_METHOD(OnWayland, "a Wayland window passes on the pointer, under one cursor") {
    log.await("page focus");
    hand.move_pointer({30, 40}).value();
    hand.scroll({0, 2}).value();
    hand.set_button(BTN_LEFT, true).value();
    hand.set_button(BTN_LEFT, false).value();
    CHECK(log.await("page release") == Lines{"page enter at 30,40", "page scroll 0,2 at 30,40",
                                             "page press 0x110 at 30,40", "page release 0x110 at 30,40"});
    CHECK(eventually(daemon.session(),
                     [&] { return has_cursor(daemon.session()) && !has_cursor(desktop.session()); }));
    hand.move_pointer({500, 40}).value();
    CHECK(eventually(daemon.session(),
                     [&] { return !has_cursor(daemon.session()) && has_cursor(desktop.session()); }));
}

TEST_CASE_METHOD(OnWayland, "a Wayland window passes on fingers, and keys by the desktop's layout") {
    log.await("page focus");
    hand.touch(0, {10, 20}).value();
    hand.touch(1, {50, 60}).value();
    hand.touch(0, {11, 22}).value();
    hand.lift(0).value();
    CHECK(log.await("page up") == Lines{"page down 0 at 10,20", "page down 1 at 50,60",
                                        "page move 0 at 11,22", "page up 0 at 11,22"});
    hand.set_key(KEY_LEFTSHIFT, true).value();
    hand.set_key(KEY_Y, true).value();
    CHECK(log.await("page key +21") == Lines{"page key +42", "page key +21 Z"});
}

TEST_CASE_METHOD(OnWayland, "frames go on while the Wayland window is hidden") {
    Session& outer = desktop.session();
    const SurfaceControl window = outer.control(outer.windows().value().at(0).layer);
    Transaction{}.hide(window).apply_and_wait(outer).value();
    for (std::uint32_t level = 1; level <= 20; ++level) {
        Transaction{}.set_color(page, color_of(level)).apply_and_wait(log.session).value();
    }
    Transaction{}.show(window).apply().value();
    CHECK(daemon.comes_to_show(0, 0, 20));
}

}  // namespace
}  // namespace surface::test
