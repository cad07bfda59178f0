// Held windows, deadlines, fallbacks, and the checks of a window's picture.

#include <unistd.h>

#include "compositor/core/compositor.h"
#include "compositor/daemon/config.h"
#include "shared/png/codec.h"
#include "tests/support/process.h"
#include "tests/wayland/event_log.h"
#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t grey = 0x404040;
constexpr Size screen{256, 256};
/// The tests' app answers pings only while a test lets it read.
const std::string browser_rule = "[[window]]\napp_id = 'browser'\nping_timeout = false\n";

/// A fullscreen window, whose pages are one colour with an optional black mark.
struct Browser {
    Browser(WaylandRig& rig, std::uint32_t rgb, Rect mark = {})
        : app(rig.socket()), window(app.toplevel("browser", [](const App::Window& own) {
              xdg_toplevel_set_fullscreen(own.toplevel, nullptr);
          })) {
        app.listen();
        show(rgb, mark);
    }

    const App::Pixels& show(std::uint32_t rgb, Rect mark = {}) {
        const App::Pixels& pixels = app.pixels(app.offered(), rgb);
        pixels.paint(mark, 0xff000000);
        app.show(window.surface, pixels.buffer);
        return pixels;
    }

    App app;
    App::Window window;
};

constexpr Rect heading{20, 20, 100, 10};
constexpr Rect sad_face{100, 100, 40, 40};

void kill(WaylandRig& rig, std::optional<Browser>& browser) {
    browser.reset();
    while (!rig.session.windows().value().empty()) {
    }
}

/// Returns for how many refreshes in a row the corner has that colour, up to a limit.
int refreshes_of(WaylandRig& rig, std::uint32_t rgb, int limit = 100) {
    int count = 0;
    while (count < limit && rig.pixel(2, 2) == rgb) {
        ++count;
    }
    return count;
}

std::string write_page(const TempDir& folder, const std::string& name, Size size, std::uint32_t rgb,
                       Rect mark) {
    std::vector<std::uint32_t> pixels;
    pixels.reserve(std::size_t{1} * size.width * size.height);
    for (int i = 0; i < size.width * size.height; ++i) {
        pixels.push_back(contains(mark, {i % size.width, i / size.width, 1, 1}) ? black : rgb);
    }
    return folder.write(
        name, encode_png(size, reinterpret_cast<const std::uint8_t*>(pixels.data()), 4 * size.width).value());
}

}  // namespace

TEST_CASE("a held window stays in every frame until its successor has content") {
    WaylandRig rig(browser_rule + "hold = 10", screen);
    const EventLog log;
    App beneath(rig.socket());
    beneath.listen();
    beneath.show(beneath.panel(0, screen, blue).surface, screen, blue);
    std::optional<Browser> browser(std::in_place, rig, red);
    wl_surface* video = browser->app.surface();
    wl_subsurface_set_position(browser->app.subsurface(video, browser->window.surface), 30, 40);
    browser->app.show(video, {8, 8}, green);
    browser->show(red);
    rig.refresh(3);

    browser.reset();
    while (!rig.session.windows().value().empty()) {
    }
    CHECK(rig.area_of(green) == Rect{30, 40, 8, 8});
    CHECK(refreshes_of(rig, red, 10) == 10);
    CHECK(rig.area_of(green) == Rect{30, 40, 8, 8});
    CHECK(rig.layer("browser/held").visible);
    rig.touch({5, 5});
    CHECK(beneath.take("wl_touch").empty());
    rig.lift();

    // One successor dies while it starts, and the next is white and then dark at first.
    browser.emplace(rig, white);
    CHECK(refreshes_of(rig, red, 10) == 10);
    kill(rig, browser);
    browser.emplace(rig, white);
    CHECK(refreshes_of(rig, red, 10) == 10);
    browser->show(grey);
    browser->app.keep(wl_surface_frame(browser->window.surface));
    wl_surface_commit(browser->window.surface);
    browser->app.sync();
    CHECK(refreshes_of(rig, red, 3) == 3);
    CHECK(browser->app.take("wl_callback.done").size() == 1);
    rig.touch({5, 5});
    rig.lift();
    CHECK(browser->app.take("wl_touch").empty());

    // One black pixel is content, although no sample of the thumbnail has it.
    browser->show(white, {101, 101, 1, 1});
    CHECK(refreshes_of(rig, red) <= 4);
    CHECK(rig.daemon.pixel(2, 2) == white);
    CHECK(log.take() == Lines{"closed", "closed", "recovered"});
    rig.refresh();
    CHECK(rig.session.windows().value().at(0).focused);
}

TEST_CASE("a held picture no longer depends on the app's memory, and ends with its hold") {
    WaylandRig rig(browser_rule + "hold = 1", screen);
    Browser browser(rig, blue);
    const App::Pixels& pixels = browser.show(red);
    rig.refresh(3);
    browser.app.take("wl_buffer");
    browser.app.show(browser.window.surface, nullptr);
    CHECK(refreshes_of(rig, red, 5) == 5);
    CHECK(browser.app.take("wl_buffer.release").size() == 1);
    pixels.paint(rect_of(screen), 0xff00ff00);
    const SurfaceControl glass = color_layer(rig.session, rect_of(screen), black);
    Transaction().set_alpha(glass, 0.001).apply().value();
    CHECK(refreshes_of(rig, red) == Approx(45).margin(1));
    CHECK(rig.pixel(2, 2) == black);
}

TEST_CASE("a window is not held over another window of its app") {
    WaylandRig rig(browser_rule + "hold = 10", screen);
    std::optional<Browser> browser(std::in_place, rig, red);
    const App::Window second = browser->app.window("browser", blue);
    rig.refresh(3);
    browser->app.show(second.surface, nullptr);
    CHECK(rig.pixel(2, 2) == red);

    browser->app.window("browser", green);
    rig.refresh(3);
    kill(rig, browser);
    CHECK(refreshes_of(rig, green, 10) == 10);
}

TEST_CASE("a further window without content neither covers its app nor has it restarted") {
    WaylandRig rig(browser_rule + "hold = 10\nfallback_color = '#00f'\nblank_timeout = 1", screen);
    const EventLog log;
    Browser browser(rig, red, heading);
    rig.refresh(5);
    browser.app.toplevel("browser");
    Browser popup(rig, white);
    CHECK(refreshes_of(rig, red, 10) == 10);
    rig.daemon.advance(50s);
    CHECK(rig.pixel(2, 2) == red);
    CHECK(log.take().empty());
    popup.show(green, heading);
    CHECK(refreshes_of(rig, red) <= 4);
}

TEST_CASE("a window that never draws is reported after its start_timeout") {
    WaylandRig rig(browser_rule + "hold = 10", screen);
    const EventLog log;
    App app(rig.socket());
    app.toplevel("browser");
    rig.daemon.advance(29s);
    CHECK(log.take().empty());
    rig.daemon.advance(4s);
    CHECK(log.take() == Lines{"stale", "needs-restart"});
}

TEST_CASE("a start-up page is never the last good picture") {
    const TempDir folder;
    const std::string crash = write_page(folder, "crash.png", screen, white, sad_face);
    WaylandRig rig(browser_rule + "hold = 10\nfallback_color = '#00f'\nerror_pictures = '" + crash + "'",
                   screen);
    const Browser browser(rig, white);
    CHECK(refreshes_of(rig, blue, 20) == 20);
}

TEST_CASE("a reload does not make a stale window fresh") {
    const TempDir folder;
    const std::string config = browser_rule + "max_age = 0.2\nfallback_image = '" +
                               write_page(folder, "closed.png", {8, 8}, green, {}) + "'";
    WaylandRig rig(config, screen);
    const Browser browser(rig, red);
    rig.daemon.advance(1s);
    const EventLog log;
    rig.reconfigure(config);
    CHECK(rig.pixel(2, 2) == green);
    CHECK(log.take().empty());
}

TEST_CASE("a rule with a hold and a fallback always fills its place") {
    const TempDir folder;
    const std::string image = write_page(folder, "closed.png", {32, 16}, green, {0, 0, 6, 16});
    const std::string config =
        browser_rule + "hold = 0.2\nrect = [0, 0, 128, 128]\nfallback_image = '" + image + "'";
    WaylandRig rig(config, screen);
    // The image is cropped to the window's shape, which cuts off its black edge.
    CHECK(rig.area_of(green) == Rect{0, 0, 128, 128});
    std::optional<Browser> browser(std::in_place, rig, white);
    CHECK(refreshes_of(rig, green, 20) == 20);
    browser->show(red);
    CHECK(refreshes_of(rig, green) <= 4);
    kill(rig, browser);
    CHECK(refreshes_of(rig, red) == Approx(10).margin(1));
    CHECK(refreshes_of(rig, green) == 100);

    rig.reconfigure(browser_rule + "hold = 0.2\nfallback_color = '#00f'");
    CHECK(rig.area_of(blue) == rect_of(rig.session.displays().value().front().size));
    rig.reconfigure("");
    CHECK(rig.pixel(2, 2) == black);
}

TEST_CASE("a window's frame has left the screen by its max_age") {
    const bool has_fallback = GENERATE(true, false);
    WaylandRig rig(browser_rule + "max_age = 0.2\n" + (has_fallback ? "fallback_color = '#00f'" : ""),
                   screen);
    const EventLog log;
    std::vector<bool> staleness;
    rig.session
        .on_freshness([&](const FreshnessEvent& event) { staleness.push_back(event.stale.has_value()); })
        .value();
    const SurfaceControl beneath = color_layer(rig.session, rect_of(screen), green);
    rig.refresh();
    Browser browser(rig, red);
    for (int i = 0; i < 10; ++i) {
        rig.refresh(7);
        browser.show(red);
    }
    CHECK(log.take().empty());
    const int shown = refreshes_of(rig, red);
    CHECK((shown >= 8 && shown <= 10));
    CHECK(rig.pixel(2, 2) == (has_fallback ? blue : green));

    // The app still gets frame callbacks at the full rate, so that it can recover.
    browser.app.keep(wl_surface_frame(browser.window.surface));
    wl_surface_commit(browser.window.surface);
    browser.app.sync();
    rig.refresh(3);
    CHECK(browser.app.take("wl_callback.done").size() == 1);
    browser.show(red);
    CHECK(rig.pixel(2, 2) == red);
    CHECK(log.take() == Lines{"stale", "fresh"});
    rig.session.dispatch().value();
    CHECK(staleness == std::vector{true, false});
}

TEST_CASE("a held picture gives way to the fallback at its max_age") {
    WaylandRig rig(browser_rule + "hold = 10\nmax_age = 0.4\nfallback_color = '#00f'", screen);
    std::optional<Browser> browser(std::in_place, rig, red);
    rig.refresh(5);
    kill(rig, browser);
    CHECK(refreshes_of(rig, red) == Approx(14).margin(1));
    CHECK(rig.pixel(2, 2) == blue);
}

TEST_CASE("a window that turns one colour gives way to its last good picture in time") {
    WaylandRig rig(browser_rule + "hold = 3\nblank_timeout = 0.5\nfallback_color = '#00f'", screen);
    const EventLog log;
    std::vector<WindowFaultEvent> events;
    rig.session.on_window_fault([&](const WindowFaultEvent& event) { events.push_back(event); }).value();
    Browser browser(rig, green, heading);
    rig.refresh(5);
    browser.show(red, heading);
    rig.daemon.advance(3s);

    // A page may be blank for a moment while it loads.
    browser.show(white);
    rig.refresh(15);
    browser.show(red, heading);
    rig.daemon.advance(3s);
    CHECK(log.take().empty());

    const std::uint32_t color = GENERATE(white, green);
    browser.show(color);
    const int shown = refreshes_of(rig, color);
    CHECK((shown >= 22 && shown <= 25));
    CHECK(rig.area_of(black) == heading);
    CHECK(refreshes_of(rig, red, 200) == Approx(148).margin(3));
    CHECK(rig.pixel(2, 2) == blue);
    browser.show(green, heading);
    CHECK(refreshes_of(rig, blue) <= 4);
    CHECK(log.take() == Lines{"blank", "needs-restart", "recovered"});

    rig.session.dispatch().value();
    REQUIRE(events.size() == 3);
    CHECK((events[0].fault == WindowFault::blank && !events[0].needs_restart && events[0].pid == ::getpid()));
    CHECK((events[1].needs_restart && events[1].app_id == "browser"));
    CHECK(!events[2].fault);
}

TEST_CASE("an error picture is recognised with another error code, and a similar page is not") {
    const TempDir folder;
    const std::string crash = write_page(folder, "crash.png", {512, 512}, white, {200, 200, 80, 80});
    WaylandRig rig(browser_rule + "hold = 10\nerror_timeout = 0.3\nerror_pictures = '" + crash + "'", screen);
    const EventLog log;
    std::optional<Browser> browser(std::in_place, rig, red, heading);
    rig.refresh(5);
    for (const Rect mark : {heading, Rect{}, Rect{120, 100, 40, 40}}) {
        browser->show(white, mark);
        CHECK(refreshes_of(rig, white, 30) == 30);
    }
    browser->show(red, heading);
    rig.daemon.advance(3s);
    CHECK(log.take().empty());

    browser->show(white, {sad_face.x, sad_face.y, 40, 44});
    const bool dies_at_once = GENERATE(false, true);
    if (dies_at_once) {
        kill(rig, browser);
    }
    CHECK(refreshes_of(rig, white) <= (dies_at_once ? 1 : 15));
    CHECK(refreshes_of(rig, red, 20) == 20);
    if (!dies_at_once) {
        CHECK(log.take() == Lines{"error-picture"});
        kill(rig, browser);
    }
    browser.emplace(rig, white, sad_face);
    CHECK(refreshes_of(rig, red, 50) == 50);
}

TEST_CASE("a slow start is not cut short before its start_timeout") {
    const auto [check, event] = GENERATE(std::pair<std::string, std::string>{"blank_timeout", "blank"},
                                         std::pair<std::string, std::string>{"max_age", "stale"});
    WaylandRig rig(browser_rule + check + " = 1\nstart_timeout = 20\nrestart_after = 0", screen);
    const EventLog log;
    const Browser browser(rig, white);
    rig.daemon.advance(19s);
    CHECK(log.take() == Lines{event});
    CHECK(rig.pixel(2, 2) == (event == "blank" ? white : black));
    rig.daemon.advance(1s);
    CHECK(log.take() == Lines{"needs-restart"});
}

TEST_CASE("ten minutes of a still page raise no alarm, and cost no check") {
    WaylandRig rig("[input]\nidle_after = 3600\n" + browser_rule + "hold = 10\nblank_timeout = 1", screen);
    const EventLog log;
    const Browser browser(rig, white, {50, 50, 3, 3});
    rig.daemon.advance(3s);
    CHECK(rig.daemon.is_idle());
    rig.daemon.advance(10min);
    CHECK(rig.pixel(2, 2) == white);
    CHECK(log.take().empty());
}

TEST_CASE("a secure window is neither checked nor copied, and stays secure while it is held") {
    WaylandRig rig(browser_rule + "hold = 10\nblank_timeout = 0.2", screen);
    const EventLog log;
    std::optional<Browser> browser(std::in_place, rig, red, heading);
    rig.refresh(3);
    const SurfaceControl container = rig.session.control(rig.session.windows().value().at(0).layer);
    Transaction().set_secure(container, true).apply().value();
    rig.refresh();
    browser->show(green);
    CHECK(refreshes_of(rig, green, 50) == 50);
    CHECK(log.take().empty());

    kill(rig, browser);
    CHECK(refreshes_of(rig, green, 10) == 10);
    CHECK(rig.layer("browser/held").properties.secure);
}

TEST_CASE("mistakes in a supervision rule are named") {
    const auto parse = [](const std::string& keys) {
        return compositor::parse_config("/k.toml", "[[window]]\n" + keys);
    };
    CHECK_REFUSED(parse("hold = -1"), invalid_argument, "k.toml:2: [[window]]: hold: expected a number from");
    CHECK_REFUSED(parse("ping_timeout = true"), invalid_argument, "a number of seconds, or false");
    CHECK_REFUSED(parse("fallback_color = 'red'"), invalid_argument, "#rrggbb");
    CHECK(parse("fallback_image = 'none.png'").error().message.find("fallback_image: /none.png") !=
          std::string::npos);
    CHECK_REFUSED(parse("error_pictures = ['/dev/zero']"), invalid_argument, "it is not a PNG file");
    CHECK_REFUSED(compositor::parse_config("k.toml", "[[layer]]\nidle_only = true"), invalid_argument,
                  "has no name");
}

}  // namespace surface::test
