// Apps that hang: pings, and the input that such an app does not get.

#include <linux/input-event-codes.h>

#include "tests/wayland/event_log.h"
#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

/// An app that answers pings whenever the test lets it read its events.
struct Pinged {
    explicit Pinged(const std::string& config) : rig(config) {
        app.answer_pings();
        app.listen();
        app.window("browser", red);
        rig.refresh();
        rig.move({5, 5});
        app.take("wl_");
    }

    void tap() {
        rig.touch({5, 5});
        rig.lift();
    }

    void press_everything() {
        tap();
        rig.click({6, 6});
        rig.key(KEY_A, true);
        rig.key(KEY_A, false);
    }

    /// The presses and releases that the app has got.
    Lines effects() {
        app.sync();
        Lines events = app.take("wl_");
        std::erase_if(events, [](const std::string& event) {
            return !event.starts_with("wl_touch") && !event.starts_with("wl_pointer.button") &&
                   !event.starts_with("wl_keyboard.key ");
        });
        return events;
    }

    WaylandRig rig;
    App app{rig.socket()};
    EventLog log;
};

const Lines all_effects{"wl_touch.down 0 5 5",     "wl_touch.up 0",        "wl_pointer.button 272 1",
                        "wl_pointer.button 272 0", "wl_keyboard.key 30 1", "wl_keyboard.key 30 0"};

}  // namespace

TEST_CASE("a supervised app that hangs is reported in time, and gets none of the input of that time") {
    Pinged t("[[window]]\nping_timeout = 2");
    t.press_everything();
    t.rig.daemon.advance(2s);
    CHECK(t.log.take() == Lines{"unresponsive"});
    CHECK(t.rig.session.windows().value().at(0).fault == WindowFault::unresponsive);
    t.press_everything();
    t.rig.button(true);

    CHECK(t.effects().empty());
    CHECK(t.log.take() == Lines{"recovered"});
    t.rig.button(false);
    t.press_everything();
    CHECK(t.effects() == all_effects);
}

TEST_CASE("a supervised app is reported without any input, and a healthy one never") {
    Pinged t("[[window]]\nping_timeout = 1");
    for (int i = 0; i < 100; ++i) {
        t.rig.daemon.advance(500ms);
        t.app.sync();
    }
    CHECK(t.log.take().empty());
    t.rig.daemon.advance(1s);
    CHECK(t.log.take() == Lines{"unresponsive"});
    t.rig.daemon.advance(2s);
    CHECK(t.log.take() == Lines{"needs-restart"});
}

TEST_CASE("without a rule, an app that hangs gets its first touch cancelled, and needs no restart") {
    Pinged t("");
    t.rig.daemon.advance(1s);
    CHECK(t.rig.daemon.is_idle());
    t.tap();
    t.tap();
    t.press_everything();
    t.rig.daemon.advance(4900ms);
    CHECK(t.log.take().empty());
    t.rig.daemon.advance(30s);
    CHECK(t.log.take() == Lines{"unresponsive"});
    CHECK(t.effects() == Lines{"wl_touch.down 0 5 5", "wl_touch.cancel"});
    t.press_everything();
    CHECK(t.effects() == all_effects);
}

TEST_CASE("an app that is only slow gets all of its input, in order and with the modifiers of its time") {
    Pinged t(GENERATE("", "[[window]]\nping_timeout = 5"));
    t.press_everything();
    t.rig.daemon.advance(3s);
    CHECK(t.effects() == all_effects);

    for (const auto& [key, pressed] :
         {std::pair{KEY_LEFTSHIFT, true}, {KEY_B, true}, {KEY_LEFTSHIFT, false}}) {
        t.rig.key(key, pressed);
    }
    t.app.sync();
    CHECK(t.app.take("wl_keyboard") == Lines{"wl_keyboard.key 42 1", "wl_keyboard.modifiers 1 0 0 0",
                                             "wl_keyboard.key 48 1", "wl_keyboard.key 42 0",
                                             "wl_keyboard.modifiers 0 0 0 0"});
    CHECK(t.log.take().empty());
}

TEST_CASE("a flood of input does not end an app that hangs") {
    Pinged t("[[window]]\nping_timeout = 5");
    t.rig.with_device([](compositor::InputDevice& device, Instant now) {
        for (int i = 0; i < 20000; ++i) {
            device.key(KEY_A, i % 2 == 0, now);
        }
    });
    CHECK(t.effects().empty());
    t.press_everything();
    CHECK(t.effects() == all_effects);
}

TEST_CASE("pings can be turned off, and an app that has never answered one gets its input") {
    const bool answers = GENERATE(true, false);
    WaylandRig rig(answers ? "[[window]]\nping_timeout = false" : "");
    App app(rig.socket());
    if (answers) {
        app.answer_pings();
    }
    app.listen();
    app.window("terminal", red);
    rig.refresh();
    rig.touch({5, 5});
    rig.lift();
    rig.daemon.advance(10s);
    CHECK(!rig.session.windows().value().at(0).fault);
    CHECK(app.take("wl_touch") == Lines{"wl_touch.down 0 5 5", "wl_touch.up 0"});
}

}  // namespace surface::test
