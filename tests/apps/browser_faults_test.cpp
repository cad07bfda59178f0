// Chromium hangs, dies, crashes its renderer and turns white. tests/apps/cards/moving.html describes the
// page.

#include <csignal>

#include "tests/apps/commands.h"
#include "tests/apps/stock_app.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

/// Chromium under `surfacectl run --restart`, with a still page.
struct SupervisedChromium {
    explicit SupervisedChromium(const std::string& rule) : daemon("cpu", "800x600", "[[window]]\n" + rule) {
        await_page_of_other_than(0);
    }

    [[nodiscard]] Command command() const {
        Command words{built("SURFACECTL"), "--socket", daemon.socket(), "run", "--restart", "--"};
        std::ranges::copy(chromium("moving.html#still"), std::back_inserter(words));
        return words;
    }

    std::uint32_t pixel(int x, int y) { return rgb_at(*session.screenshot().value(), x, y); }
    bool shows_page() { return pixel(10, 10) == 0x0001ff; }
    pid_t pid() { return session.windows().value().at(0).pid; }

    /// Returns for how many frames the page was missing from the display.
    int await_page_of_other_than(pid_t former) {
        int missing = 0;
        const bool is_back = eventually(session, [&] {
            const std::vector<WindowInfo> windows = session.windows().value();
            const bool has_page = shows_page();
            missing += has_page ? 0 : 1;
            return has_page && windows.size() == 1 && windows[0].pid != former && windows[0].focused;
        });
        INFO(daemon.process().output(Stream::err) << browser.output(Stream::err));
        REQUIRE(is_back);
        return missing;
    }

    void tap() const {
        hand.touch(0, {300, 300}).value();
        hand.lift(0).value();
    }

    void kill_renderers() {
        for (const pid_t renderer : renderers_of(pid())) {
            ::kill(renderer, SIGKILL);
        }
    }

    DaemonProcess daemon;
    Session session = daemon.connect();
    Injector hand = session.injector();
    StockApp browser{daemon.wayland_socket(), command()};
};

}  // namespace

TEST_CASE("a stopped Chromium is reported, and gets none of the taps of that time") {
    NEEDS_LONG_RUNS();
    SupervisedChromium t("ping_timeout = 2\nrestart_after = false");
    const pid_t pid = t.pid();
    ::kill(pid, SIGSTOP);
    for (int i = 0; i < 3; ++i) {
        t.tap();
    }
    CHECK(t.daemon.process().wait_for_line(Stream::err,
                                           "of process " + std::to_string(pid) + " does not answer"));
    ::kill(pid, SIGCONT);
    REQUIRE(eventually(t.session, [&] { return !t.session.windows().value().at(0).fault; }));
    t.tap();
    CHECK(eventually(t.session, [&] { return t.pixel(790, 10) != black; }));
    int frames = 30;
    CHECK(eventually(t.session, [&] { return t.pixel(790, 10) != 0x0a0000 || --frames == 0; }));
    CHECK(t.pixel(790, 10) == 0x0a0000);
}

TEST_CASE("Chromium's page stays while Chromium dies and starts again") {
    NEEDS_LONG_RUNS();
    SupervisedChromium t("hold = 60");
    for (const int signal : {SIGKILL, SIGTERM, SIGSTOP}) {
        const pid_t pid = t.pid();
        ::kill(pid, signal);
        CHECK(t.await_page_of_other_than(pid) == 0);
    }
}

TEST_CASE("Chromium's crash page and a white page give way to the last good picture") {
    NEEDS_LONG_RUNS();
    const TempDir folder;
    {
        SupervisedChromium unwatched("");
        unwatched.kill_renderers();
        int frames = 60;
        REQUIRE(eventually(unwatched.session, [&] { return !unwatched.shows_page() && --frames == 0; }));
        run({built("SURFACECTL"), "--socket", unwatched.daemon.socket(), "screenshot", folder / "crash.png"});
    }
    SupervisedChromium t("hold = 60\nblank_timeout = 1\nerror_pictures = '" + folder / "crash.png" + "'");
    for (const std::string fault : {"shows an error picture", "has only one colour"}) {
        const pid_t pid = t.pid();
        if (fault == "shows an error picture") {
            t.kill_renderers();
        } else {
            t.hand.type("w").value();
        }
        REQUIRE(t.daemon.process().wait_for_line(Stream::err, std::to_string(pid) + ' ' + fault));
        CHECK(t.await_page_of_other_than(pid) == 0);
    }
}

}  // namespace surface::test
