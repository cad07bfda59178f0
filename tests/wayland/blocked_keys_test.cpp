// The window rules' `block_keys`.

#include <fmt/core.h>
#include <linux/input-event-codes.h>

#include "compositor/daemon/config.h"
#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

/// Presses the keys in order, releases them in reverse order, and returns whether the app got the last.
bool gets_through(WaylandRig& rig, App& app, std::vector<std::uint32_t> keys) {
    for (const std::uint32_t key : keys) {
        rig.key(key, true);
    }
    std::ranges::reverse(keys);
    for (const std::uint32_t key : keys) {
        rig.key(key, false);
    }
    const Lines events = app.take("wl_keyboard.key ");
    const auto count = [&](int state) {
        return std::ranges::count(events, fmt::format("wl_keyboard.key {} {}", keys.front(), state));
    };
    CHECK(count(1) == count(0));
    return count(1) == 1;
}

}  // namespace

TEST_CASE("a rule keeps chords from its windows, under any layout and any lock") {
    const std::string layout = GENERATE("us", "ru", "de");
    WaylandRig rig("[input]\nlayout = '" + layout +
                   "'\n[[window]]\napp_id = 'browser'\nblock_keys = ['Ctrl+N', 'F11', 'alt', 'ctrl+-']");
    App app(rig.socket());
    app.listen();
    const App::Window window = app.window("browser", red);
    rig.refresh();
    CHECK(gets_through(rig, app, {KEY_N}));
    CHECK(gets_through(rig, app, {KEY_LEFTCTRL, KEY_C}));
    CHECK(gets_through(rig, app, {KEY_CAPSLOCK}));
    for (const std::vector<std::uint32_t>& chord : {std::vector<std::uint32_t>{KEY_LEFTCTRL, KEY_N},
                                                    {KEY_RIGHTCTRL, KEY_LEFTSHIFT, KEY_N},
                                                    {KEY_F11},
                                                    {KEY_LEFTALT},
                                                    {KEY_LEFTALT, KEY_LEFT},
                                                    {KEY_LEFTCTRL, KEY_KPMINUS}}) {
        INFO(layout << ", key " << chord.back());
        CHECK(!gets_through(rig, app, chord));
    }

    app.dialog(window, "print", {8, 8}, blue);
    rig.refresh();
    CHECK(!gets_through(rig, app, {KEY_LEFTCTRL, KEY_N}));
    app.window("terminal", green);
    rig.refresh();
    CHECK(gets_through(rig, app, {KEY_LEFTCTRL, KEY_N}));
}

TEST_CASE("a key that is down is released when a modifier makes a blocked chord of it") {
    WaylandRig rig("[[window]]\nblock_keys = 'ctrl+n'");
    App app(rig.socket());
    app.listen();
    app.window("browser", red);
    rig.refresh();
    app.take("wl_keyboard");
    rig.key(KEY_N, true);
    rig.key(KEY_LEFTCTRL, true);
    CHECK(app.take("wl_keyboard.key ") ==
          Lines{"wl_keyboard.key 49 1", "wl_keyboard.key 29 1", "wl_keyboard.key 49 0"});
    rig.key(KEY_N, false);
    CHECK(app.take("wl_keyboard.key ").empty());
}

TEST_CASE("a chord that cannot be blocked is refused") {
    CHECK_REFUSED(compositor::parse_config("k.toml", "[[window]]\nblock_keys = ['ctrl+nn']"),
                  invalid_argument, "k.toml:2: [[window]]: block_keys: unknown key \"nn\"");
    CHECK_REFUSED(compositor::parse_config("k.toml", "[[window]]\nblock_keys = ['a+b']"), invalid_argument,
                  "more than one key");
}

}  // namespace surface::test
