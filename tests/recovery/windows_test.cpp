// The old picture stays across a restart of the daemon until the supervised windows are back.

#include "tests/daemon/restartable_daemon.h"
#include "tests/support/test.h"
#include "tests/wayland/app.h"

namespace surface::test {
namespace {

/// A daemon that has been killed while it showed a supervised window, and has started again.
struct Restarted {
    explicit Restarted(const std::string& keys)
        : daemon("[[window]]\napp_id = 'browser'\nping_timeout = false\n" + keys) {
        Transaction().set_z(banner, -1).apply().value();
        App browser(wayland_socket());
        browser.window("browser", red);
        REQUIRE(eventually(session, [&] { return pixel_of(session, 30, 30) == red; }));
        Transaction().apply_and_wait(session).value();
        daemon.restart();
    }

    [[nodiscard]] std::string wayland_socket() const { return daemon.directory / "wayland-1"; }
    /// A display that has not started still shows what the last daemon left on it.
    bool keeps_old_picture() {
        Transaction().apply_and_wait(session).value();
        return session.displays().value().front().state == DisplayState::waiting;
    }
    bool comes_to_start() {
        return eventually(session, [&] { return !keeps_old_picture(); });
    }

    RestartableDaemon daemon;
    Session session = daemon.connect();
    SurfaceControl banner = color_layer(session, {0, 0, 64, 64}, blue);
};

TEST_CASE("the old picture stays until the supervised window has content, even through another restart") {
    Restarted t("hold = 30");
    CHECK(t.keeps_old_picture());
    t.daemon.restart();
    App other(t.wayland_socket());
    other.window("clock", green);
    App browser(t.wayland_socket());
    const App::Window window = browser.window("browser", white);
    for (int frame = 0; frame < 30; ++frame) {
        CHECK(t.keeps_old_picture());
    }
    browser.show(window.surface, browser.offered(), red);
    CHECK(t.comes_to_start());
    CHECK(mentions(t.daemon.process->output(Stream::err), "are back"));
    CHECK(pixel_of(t.session, 30, 30) == red);
}

TEST_CASE("the wait for a supervised window ends with its hold, with its max_age, or for a critical layer") {
    const auto [keys, words] =
        GENERATE(table<std::string, std::string>({{"hold = 0.5", "has come back in time"},
                                                  {"hold = 30\nmax_age = 2", "has gone stale"},
                                                  {"hold = 30", "are back"}}));
    Restarted t(keys);
    if (words == "are back") {
        Transaction().set_critical(t.banner, true).apply().value();
    }
    CHECK(t.daemon.process->wait_for_line(Stream::err, words, std::chrono::seconds(25)));
    CHECK(t.comes_to_start());
}

}  // namespace
}  // namespace surface::test
