// `surfacectl input` and `surfacectl windows`, with the real programs.

#include <nlohmann/json.hpp>
#include <unistd.h>

#include <surface/client.h>

#include "tests/support/test.h"
#include "tests/surfacectl/rig.h"
#include "tools/surfacectl/listing.h"

namespace surface::test {
namespace {

/// One layer that takes all input on a display.
struct Target {
    explicit Target(const Rig& daemon, const std::string& display = "HEADLESS-1")
        : rig(daemon), session(Session::connect(rig.socket).value()) {
        layer.on_input([this](const InputEvent& event) { events.push_back(event); }).value();
        Transaction{}
            .set_display(layer, display)
            .set_input_region(layer, {{0, 0, 64, 48}})
            .set_focusable(layer, true)
            .show(layer)
            .apply_and_wait()
            .value();
    }

    /// Runs `surfacectl input`, and returns the resulting events of one type.
    template <class Event>
    std::vector<Event> after(std::vector<std::string> arguments) {
        arguments.insert(arguments.begin(), "input");
        CHECK(rig.must(arguments).empty());
        session.sync().value();
        session.dispatch().value();
        std::vector<Event> found;
        for (const InputEvent& event : std::exchange(events, {})) {
            if (const auto* wanted = std::get_if<Event>(&event)) {
                found.push_back(*wanted);
            }
        }
        return found;
    }

    const Rig& rig;
    Session session;
    SurfaceControl layer = session.create_layer({.name = "target", .kind = LayerKind::color}).value();
    std::vector<InputEvent> events;
};

TEST_CASE("surfacectl input taps and swipes on the chosen display") {
    const Rig rig("64x48@60", "[[display]]\nmatch = 'HEADLESS-2'");
    Target target(rig, "HEADLESS-2");
    CHECK(target.after<TouchEvent>({"tap", "3", "4"}).empty());
    const auto tap = target.after<TouchEvent>({"tap", "3.5", "4", "--display", "HEADLESS-2"});
    REQUIRE(tap.size() == 2);
    CHECK((tap[0].position == Point{3.5, 4} && tap[1].action == TouchEvent::Action::up));

    const auto swipe = target.after<TouchEvent>(
        {"--display", "HEADLESS-2", "swipe", "60", "40", "10", "0", "--duration", "80"});
    REQUIRE(swipe.size() == 12);
    CHECK(swipe[5].position == Point{35, 20});
    CHECK((swipe.back().position == Point{10, 0} && swipe.back().action == TouchEvent::Action::up));
    CHECK(swipe.back().time - swipe.front().time >= std::chrono::milliseconds(80));
}

TEST_CASE("surfacectl input moves the pointer, clicks and scrolls") {
    const Rig rig;
    Target target(rig);
    CHECK(target.after<PointerEvent>({"move", "5", "6"}).at(0).position == Point{5, 6});
    const auto click = target.after<PointerEvent>({"click"});
    REQUIRE(click.size() == 2);
    CHECK((click[0].button == 0x110 && click[1].position == Point{5, 6}));
    const PointerEvent right = target.after<PointerEvent>({"click", "7", "8", "--button", "right"}).at(2);
    CHECK((right.button == 0x111 && right.position == Point{7, 8}));
    CHECK(target.after<PointerEvent>({"scroll", "1", "-3"}).at(0).notches == Point{1, -3});
}

TEST_CASE("surfacectl input presses keys and types text") {
    const Rig rig("64x48@60", "[input]\nlayout = 'us'");
    Target target(rig);
    const auto typed = [&](const std::vector<std::string>& arguments) {
        std::string text;
        for (const KeyEvent& key : target.after<KeyEvent>(arguments)) {
            text += (key.modifiers.control && !key.text.empty() ? "^" : "") + key.text;
        }
        return text;
    };
    CHECK(typed({"key", "a", "shift+b", "ctrl+1", "space", "[", ",", "]"}) == "aB^1 [,]");
    for (const std::string text : {"Grüße 🙂", "[a,b]", "tap", "set"}) {
        CHECK(typed({"text", text}) == text);
    }
    CHECK(typed({"text", "--", "-n"}) == "-n");
}

TEST_CASE("scene files and surfacectl set take an input region of one rectangle or of several") {
    const Rig rig;
    const auto scene =
        rig.show("[[layer]]\nname = 'a'\ninput_region = [[0, 0, 1, 2], [3, 4, 5, 6]]\nfocusable = true");
    const auto layer = [&] { return nlohmann::json::parse(rig.must({"layers", "--json"}))["layers"][0]; };
    CHECK(layer()["input_region"].dump() == "[[0,0,1,2],[3,4,5,6]]");
    CHECK(layer()["focusable"] == true);
    rig.must({"set", "a", "input_region=1,2,3,4"});
    CHECK(layer()["input_region"].dump() == "[[1,2,3,4]]");
    std::string longest_list = "[0,0,1,1]";
    for (int i = 1; i < 256; ++i) {
        longest_list += ",[0,0,1,1]";
    }
    rig.must({"set", "a", "input_region=[" + longest_list + "]"});
    CHECK(layer()["input_region"].size() == 256);
    CHECK_MENTIONS(rig.ctl({"set", "a", "input_region=[" + longest_list + ",[0,0,1,1]]"}).err,
                   "more than 256");
    CHECK_MENTIONS(rig.ctl({"set", "a", "input_region=1,2,3"}).err, "[x, y, width, height]");
    rig.must({"set", "a", "input_region=none"});
    CHECK(layer()["input_region"].is_null());
}

TEST_CASE("surfacectl input names the cause of a failure") {
    const Rig rig;
    const auto [arguments, status, words] = GENERATE(table<std::vector<std::string>, int, std::string>({
        {{"input", "tap", "64", "0"}, 1, "off the display"},
        {{"input", "swipe", "0", "0", "0", "99"}, 1, "0,99 is off the display"},
        {{"input", "tap", "1", "1", "--display", "DP-9"}, 1, "no display \"DP-9\""},
        {{"input", "key", "Retrun"}, 1, "unknown key \"Retrun\""},
        {{"input", "text", "\xff"}, 1, "not UTF-8"},
        {{"input", "tap", "1"}, 2, "Y"},
        {{"input", "tap", "one", "2"}, 2, "one"},
        {{"input", "click", "1"}, 2, "Y"},
        {{"input", "click", "--button", "top"}, 2, "top"},
        {{"input", "swipe", "0", "0", "1", "1", "--duration", "-1"}, 2, "--duration"},
        {{"input", "tpa", "1", "1"}, 2, "tpa"},
        {{"input"}, 2, "swipe"},
    }));
    const Outcome outcome = rig.ctl(arguments);
    CHECK(outcome.status == status);
    CHECK_MENTIONS(outcome.err, words);
}

TEST_CASE("surfacectl input and windows say which permission they lack") {
    const Rig rig("64x48@60", "[[user]]\nname = " + std::to_string(::geteuid()));
    CHECK_MENTIONS(rig.ctl({"input", "tap", "1", "1"}).err, "\"input\"");
    CHECK_MENTIONS(rig.ctl({"windows"}).err, "\"list\"");
}

TEST_CASE("surfacectl windows escapes app ids and titles") {
    CHECK(Rig().must({"windows", "--json"}) == "{\"windows\": []}\n");
    const std::vector<WindowInfo> windows{
        {.layer = LayerId{4},
         .app_id = "foot",
         .title = "a\x1b[2J\"",
         .pid = 9,
         .size = {80, 24},
         .focused = true},
        {.layer = LayerId{12}, .title = "\xff", .pid = 9, .dialog_of = LayerId{4}, .floating = true}};
    CHECK(ctl::windows_as_table(windows) ==
          "ID  PID  UID  SIZE   STATE    APP_ID  TITLE\n"
          "4   9    0    80x24  focused  \"foot\"  \"a\\x1b[2J\\\"\"\n"
          "12  9    0    -      dialog   \"\"      \"\\xff\"\n");
    const auto json = nlohmann::json::parse(ctl::windows_as_json(windows))["windows"];
    CHECK(json[0]["title"] == windows[0].title);
    CHECK(json[1] == nlohmann::json::parse(R"({"id": 12, "app_id": "", "title": "\ufffd", "pid": 9, "uid": 0,
        "size": null, "dialog_of": 4, "floating": true, "wants_fullscreen": false, "focused": false,
        "fault": null})"));
}

}  // namespace
}  // namespace surface::test
