// Tests for all kinds of input: permissions, the idle timeout and the configuration.

#include <linux/input-event-codes.h>
#include <unistd.h>

#include "compositor/daemon/config.h"
#include "tests/native/input_log.h"
#include "tests/support/process.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;
using compositor::InputDevice, compositor::OutputLayout;

StagedDaemon::Setup configured(std::string config) {
    return {.displays = {.mode = compositor::ModeRequest{{64, 64}, 50}}, .config = std::move(config)};
}

TEST_CASE("injecting, listing windows and managing them each take their own permission") {
    const std::string granted = GENERATE("input", "list", "control", "capture");
    const StagedDaemon daemon(
        configured(fmt::format("[[user]]\nname = {}\npermissions = ['{}']", ::geteuid(), granted)));
    Session session = daemon.connect();
    const auto check = [&](const auto& outcome, const std::string& needed) {
        if (needed != granted) {
            CHECK_REFUSED(outcome, permission_denied, '"' + needed + '"');
        } else {
            CHECK((outcome || outcome.error().code == ErrorCode::not_found));
        }
    };
    check(session.injector().touch(0, {1, 1}), "input");
    check(session.injector().type("a"), "input");
    check(session.windows(), "list");
    check(session.manage_windows({}), "control");
    check(session.focus_window(LayerId{1}), "control");
    check(session.close_window(LayerId{1}), "control");
}

TEST_CASE("the displays go off without input, and the touch that wakes them does nothing else") {
    StagedDaemon daemon(configured("[input]\nidle_timeout = 10"));
    InputLog log(daemon);
    const SurfaceControl page = log.add("page", {0, 0, 64, 64});
    const StagedDevice panel(daemon);
    const auto touch = [](InputDevice& device, const OutputLayout&, Instant now) {
        device.touch_down(0, {"", {1, 1}}, now);
        device.touch_up(0, now);
    };
    const auto state_after = [&](Duration time) {
        daemon.advance(time);
        return log.session.displays().value().at(0).state;
    };
    CHECK(state_after(9s) == DisplayState::on);
    panel.run(touch);
    CHECK(log.take().size() == 2);
    CHECK(state_after(9s) == DisplayState::on);
    CHECK(state_after(2s) == DisplayState::off);
    panel.run(touch);
    CHECK(state_after(1s) == DisplayState::on);
    CHECK(log.take().empty());

    SECTION("injected input also wakes them") {
        CHECK(state_after(10s) == DisplayState::off);
        tap(log.session.injector(), {1, 1});
        CHECK(log.take().size() == 2);
        CHECK(state_after(1s) == DisplayState::on);
    }
    SECTION("a display that was turned off on purpose stays so") {
        log.session.set_power(false).value();
        daemon.advance(20s);
        panel.run(touch);
        CHECK(state_after(1s) == DisplayState::off);
    }
}

TEST_CASE("a mistake in [input], [[device]] or [[window]] is refused with its line") {
    const auto [text, words] = GENERATE(table<std::string, std::string>({
        {"[input]\nlayuot = 'de'", "did you mean \"layout\""},
        {"[input]\nlayout = 7", "layout"},
        {"[input]\nrepeat_rate = -1", "from 0 to 1000"},
        {"[input]\nrepeat_delay = 0", "repeat_delay"},
        {"[input]\nidle_timeout = nan", "idle_timeout"},
        {"[input]\ncursor = 'no'", "cursor"},
        {"[[device]]\nenabled = 0", "enabled"},
        {"[[device]]\noutput = 'DP-1'", "unknown key \"output\""},
        {"[[window]]\nrect = [0, 0, 640]", "[x, y, width, height]"},
        {"[[window]]\nrect = [0, 0, 0, 480]", "from 1 to"},
        {"[[window]]\nfocus = 'allways'", "always"},
        {"[[window]]\nscale = 0", "from 0.25 to 8"},
        {"\n[[window]]\nparent = 'a'\ndisplay = 'DP-1'", "both a parent and a display"},
        {"[[window]]\n[[window]]\napp_id = 'foot'", "would never apply"},
    }));
    const TempDir directory;
    const auto config = compositor::read_config(directory.write("surfaced.toml", text));
    CHECK_REFUSED(config, invalid_argument, words);
    CHECK_REFUSED(config, invalid_argument, "surfaced.toml:2");
}

TEST_CASE("a layout that XKB does not have is refused by name") {
    CHECK_REFUSED(compositor::Keymap::from_names({.layout = "klingon"}), invalid_argument, "klingon");
}

}  // namespace
}  // namespace surface::test
