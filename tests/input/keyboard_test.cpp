// The focus, keys and typing, from an injector to a native client.

#include <linux/input-event-codes.h>
#include <xkbcommon/xkbcommon-keysyms.h>

#include <filesystem>
#include <future>

#include "tests/native/input_log.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

struct Typing {
    explicit Typing(const std::string& input = "layout = 'us'")
        : daemon(StagedDaemon::Setup{.displays = {.mode = compositor::ModeRequest{{64, 64}, 50}},
                                     .config = "[input]\n" + input}) {
        daemon.refresh(log.session);
        CHECK(log.take() == Lines{"a focus"});
    }

    /// The last key that went down.
    KeyEvent last_press() {
        log.take();
        KeyEvent last;
        for (const InputEvent& event : log.events) {
            const auto& key = std::get<KeyEvent>(event);
            last = key.action == KeyEvent::Action::press ? key : last;
        }
        return last;
    }

    StagedDaemon daemon;
    InputLog log{daemon};
    SurfaceControl field = log.add("a", {0, 0, 32, 32}, true);
    Session hand = daemon.connect();
    Injector injector = hand.injector();
};

TEST_CASE_METHOD(Typing, "a new or pressed layer gets the focus, which returns when that layer goes") {
    std::optional other(log.add("b", {32, 0, 32, 32}, true));
    const SurfaceControl child = log.add("child", {0, 0, 8, 8});
    const SurfaceControl keypad = log.add("keypad", {0, 32, 64, 32});
    Transaction{}.reparent(child, field).apply().value();
    daemon.refresh(log.session);
    CHECK(log.take() == Lines{"a blur", "b focus"});

    injector.touch(0, {1, 33}).value();
    CHECK(log.take() == Lines{"keypad down 0 at 1,1"});
    injector.touch(1, {1, 1}).value();
    CHECK(log.take() == Lines{"b blur", "a focus", "child down 1 at 1,1"});

    Transaction{}.set_focusable(field, false).apply().value();
    daemon.refresh(log.session);
    CHECK(log.take() == Lines{"a blur", "b focus"});
    Transaction{}.set_focusable(field, true).hide(*other).apply().value();
    daemon.refresh(log.session);
    CHECK(log.take() == Lines{"b blur", "a focus"});
    Transaction{}.show(*other).apply().value();
    daemon.refresh(log.session);
    log.take();
    other.reset();
    injector.type("x").value();
    CHECK(log.take() == Lines{"a focus", "a key +45 x", "a key -45"});
}

TEST_CASE("a key repeats as configured, until it is released or the focus goes") {
    Typing typing("layout = 'us'\nrepeat_delay = 0.2\nrepeat_rate = 10");
    auto& [daemon, log, field, hand, injector] = typing;
    injector.set_key(KEY_A, true).value();
    daemon.advance(199ms);
    CHECK(log.take() == Lines{"a key +30 a"});
    daemon.advance(101ms);
    CHECK(log.take() == Lines{"a key =30 a", "a key =30 a"});
    injector.set_key(KEY_A, false).value();
    injector.set_key(KEY_LEFTSHIFT, true).value();
    daemon.advance(1s);
    CHECK(log.take() == Lines{"a key -30", "a key +42"});

    injector.set_key(KEY_B, true).value();
    const SurfaceControl other = log.add("b", {32, 0, 32, 32}, true);
    daemon.advance(1s);
    injector.set_key(KEY_B, false).value();
    CHECK(log.take() == Lines{"a key +48 B", "a blur", "b focus"});
}

TEST_CASE("keys mean what the configured layout says, and text is typed on its keys") {
    Typing typing("layout = 'de'");
    typing.injector.set_key(KEY_Y, true).value();
    typing.injector.set_key(KEY_Y, false).value();
    CHECK(typing.log.take_text() == "z");
    typing.injector.type("Ö@").value();
    CHECK(typing.log.take() == Lines{"a key +42", "a key +39 Ö", "a key -39", "a key -42", "a key +100",
                                     "a key +16 @", "a key -16", "a key -100"});
}

TEST_CASE("a dead key changes the next letter, unless the focus moves between them") {
    if (!std::filesystem::exists("/usr/share/X11/locale/en_US.UTF-8/Compose")) {
        SKIP_TEST("libx11-data is not installed");
    }
    Typing typing("layout = 'de'");
    typing.injector.press({"dead_circumflex", "E", "e", "dead_acute", "space", "dead_acute"}).value();
    const SurfaceControl other = typing.log.add("b", {32, 0, 32, 32}, true);
    typing.daemon.refresh(typing.log.session);
    typing.injector.press({"e"}).value();
    CHECK(typing.log.take_text() == "Êe'e");
}

TEST_CASE("any text arrives as it was given, whatever the layout and Caps Lock") {
    Typing typing(GENERATE("layout = 'us'", "layout = 'fr'", "layout = 'ru'"));
    if (GENERATE(false, true)) {
        typing.injector.press({"Caps_Lock"}).value();
    }
    std::string text = "Grüße, Привет мир; 日本語のテキストを入力します 🙂 ÉéİıǅΣς€";
    for (char c = ' '; c <= '~'; ++c) {
        text += c;
    }
    typing.injector.type(text).value();
    CHECK(typing.log.take_text() == text);
}

TEST_CASE_METHOD(Typing, "among characters that the layout lacks, those that it has keep their keys") {
    injector.type("яqQ ж").value();
    CHECK(log.take() == Lines{"a key +17 я", "a key -17", "a key +16 q", "a key -16", "a key +42",
                              "a key +16 Q", "a key -16", "a key -42", "a key +57  ", "a key -57",
                              "a key +18 ж", "a key -18"});

    std::string many;
    for (char last = '\x80'; last != '\xc0'; ++last) {
        many += {'\xe4', '\xb8', last, static_cast<char>('a' + (last & 15))};
    }
    injector.type(many).value();
    CHECK(log.take_text() == many);
}

TEST_CASE_METHOD(Typing, "keys are named by keysym, character or chord, and have their usual codes") {
    const auto [name, key, keysym, modifiers] =
        GENERATE(table<std::string, std::uint32_t, std::uint32_t, Modifiers>({
            {"Return", KEY_ENTER, XKB_KEY_Return, {}},
            {"enter", KEY_ENTER, XKB_KEY_Return, {}},
            {"page_up", KEY_PAGEUP, XKB_KEY_Page_Up, {}},
            {"(", KEY_9, '(', {.shift = true}},
            {"<", KEY_COMMA, '<', {.shift = true}},
            {"ctrl+c", KEY_C, 'c', {.control = true}},
            {"Ctrl++", KEY_EQUAL, '+', {.shift = true, .control = true}},
            {"shift+A", KEY_A, 'A', {.shift = true}},
            {"super+alt+F5", KEY_F5, XKB_KEY_F5, {.alt = true, .logo = true}},
            {"ctrl+alt+я", KEY_Q, XKB_KEY_Cyrillic_ya, {.control = true, .alt = true}},
        }));
    CAPTURE(name);
    injector.press({name}).value();
    const KeyEvent pressed = last_press();
    CHECK(pressed.key == key);
    CHECK(pressed.keysym == keysym);
    CHECK(pressed.modifiers == modifiers);

    injector.type("\n").value();
    const KeyEvent after = last_press();
    CHECK((after.key == KEY_ENTER && after.modifiers == Modifiers{}));
}

TEST_CASE_METHOD(Typing, "a typing request with a mistake in it types nothing") {
    CHECK_REFUSED(injector.press({"a", "Retrun"}), invalid_argument, "unknown key \"Retrun\"");
    CHECK_REFUSED(injector.press({"crtl+c"}), invalid_argument, "\"crtl\" in \"crtl+c\"");
    CHECK_REFUSED(injector.press({"ctrl+"}), invalid_argument, "unknown key \"\"");
    CHECK_REFUSED(injector.press({""}), invalid_argument, "length");
    CHECK_REFUSED(injector.press({"a+b+c+d+e+f+g+h+i"}), limit, "more than 8");
    CHECK_REFUSED(injector.type("ab\xc3("), invalid_argument, "not UTF-8 at byte 3");
    CHECK_REFUSED(injector.type("a\xed\xa0\x80"), invalid_argument, "not UTF-8");
    CHECK_REFUSED(injector.type("a\x1b"), invalid_argument, "U+001B");
    CHECK_REFUSED(injector.type("a\xef\xbf\xbf"), invalid_argument, "U+FFFF");
    CHECK_REFUSED(injector.type(std::string(65537, 'a')), limit, "65536");
    CHECK(injector.type(""));
    CHECK(log.take().empty());
}

TEST_CASE_METHOD(Typing,
                 "the daemon serves others while it types, and stops when the injecting session ends") {
    std::optional text_injector(daemon.connect());
    auto typed = std::async(std::launch::async, [injector = text_injector->injector()] {
        return injector.type(std::string(65536, 'a'));
    });
    log.session.dispatch(forever).value();
    CHECK_REFUSED(text_injector->injector().type("b"), invalid_state, "still typing");
    CHECK(log.take_text().size() < 65536);
    text_injector.reset();
    CHECK_REFUSED(typed.get(), disconnected, "");
}

}  // namespace
}  // namespace surface::test
