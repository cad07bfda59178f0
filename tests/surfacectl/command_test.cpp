#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <csignal>

#include <surface/client.h>

#include "tests/support/test.h"
#include "tests/surfacectl/png_writer.h"
#include "tests/surfacectl/rig.h"

namespace surface::test {
namespace {

using Json = nlohmann::json;

constexpr std::uint32_t red = 0xff0000;
constexpr std::uint32_t green = 0x00ff00;
constexpr std::uint32_t blue = 0x0000ff;

const std::string page_and_card = R"(
    [[layer]]
    name = "card"
    parent = "page"
    color = "#f00"
    position = [4, 4]
    size = [8, 8]

    [[layer]]
    name = "page"
    color = "#00f"
    position = [10, 10]
    crop = [0, 0, 30, 30]
)";

Json layers_of(const Rig& rig) {
    return Json::parse(rig.must({"layers", "--json"})).at("layers");
}

/// 8×4: red on the left, green on the right.
void write_flag(const Rig& rig) {
    std::vector<std::uint32_t> pixels(32);
    for (std::size_t i = 0; i < pixels.size(); ++i) {
        pixels[i] = 0xff000000 | (i % 8 < 4 ? red : green);
    }
    rig.dir.write("flag.png", make_png({8, 4}, pixels));
}

TEST_CASE("show puts a scene on the screen, and layers lists it bottom to top") {
    const Rig rig;
    const auto show = rig.show(page_and_card);

    const auto screen = rig.screenshot();
    CHECK(screen.size == Size{64, 48});
    CHECK(pixel_at(screen, 9, 9) == 0);
    CHECK(pixel_at(screen, 13, 13) == blue);
    CHECK(pixel_at(screen, 14, 14) == red);
    CHECK(pixel_at(screen, 39, 39) == blue);
    CHECK(pixel_at(screen, 40, 40) == 0);

    Json layers = layers_of(rig);
    REQUIRE(layers.size() == 2);
    CHECK(layers[0]["name"] == "page");
    CHECK(layers[0]["parent"].is_null());
    CHECK(layers[1]["name"] == "card");
    CHECK(layers[1]["parent"] == layers[0]["id"]);
    CHECK(layers[1]["pid"] == show->pid());
    CHECK(layers[1]["visible"] == true);
    CHECK(layers[1]["bounds"] == Json{14, 14, 8, 8});
    CHECK(layers[1]["composition"] == "cpu");
    CHECK_MENTIONS(rig.must({"layers"}), "└─ card\n");
}

TEST_CASE("show stacks later layers on top, and a colour without a size fills the display") {
    const Rig rig;
    const auto show = rig.show(R"(layer = [
        {name = "above", color = "#f00", size = [1, 1], z = 1},
        {name = "first", color = "#00f"},
        {name = "second", color = "#0f0", size = [2, 2]},
        {name = "unseen", color = "#fff", hidden = true},
    ])");
    const auto screen = rig.screenshot();
    CHECK(pixel_at(screen, 0, 0) == red);
    CHECK(pixel_at(screen, 1, 1) == green);
    CHECK(pixel_at(screen, 63, 47) == blue);
}

TEST_CASE("show turns, scales and blends images, and prints no warning about their colour profiles") {
    const Rig rig;
    write_flag(rig);
    rig.dir.write("tint.png", make_png({.size = {1, 1},
                                        .color_type = PNG_COLOR_TYPE_RGBA,
                                        .samples = {255, 0, 0, 100},
                                        .chunks = {{"iCCP", "not a profile"}}}));
    const auto show = rig.show(R"(layer = [
        {name = "turned", image = "flag.png", transform = 90},
        {name = "scaled", image = "flag.png", position = [10, 0], size = [32, 16]},
        {name = "frozen", image = "flag.png", position = [0, 20], size = [9, 9], scaling_mode = "freeze"},
        {name = "ground", color = "#0f0", position = [50, 0], size = [1, 1]},
        {name = "tint", image = "tint.png", position = [50, 0]},
    ])");
    const auto screen = rig.screenshot();
    CHECK(pixel_at(screen, 3, 3) == red);
    CHECK(pixel_at(screen, 3, 7) == green);
    CHECK(pixel_at(screen, 10, 15) == red);
    CHECK(pixel_at(screen, 41, 15) == green);
    CHECK(pixel_at(screen, 0, 20) == 0);
    CHECK(pixel_at(screen, 50, 0) == 0x649b00);
    CHECK(show->output(Stream::err).empty());

    Json layers = layers_of(rig);
    CHECK(layers[0]["size"].is_null());
    CHECK(layers[0]["bounds"] == Json{0, 0, 4, 8});
    CHECK(layers[0]["buffer"]["format"] == "XRGB8888");
    CHECK(layers[4]["buffer"]["format"] == "ARGB8888");
}

TEST_CASE("show takes more images than its soft limit on open files") {
    const Rig rig;
    write_flag(rig);
    std::string scene;
    for (int x = 0; x < 50; ++x) {
        scene += fmt::format("[[layer]]\nname = 'n{0}'\nimage = 'flag.png'\nposition = [{0}, 0]\n", x);
    }
    Process show({"/bin/sh", "-c", R"(ulimit -Sn 32; exec "$0" show "$1")", built("SURFACECTL"),
                  rig.dir.write("scene.toml", scene)},
                 rig.environment());
    REQUIRE(show.wait_for_line(Stream::out, "shown"));
    CHECK(pixel_at(rig.screenshot(), 56, 0) == green);
}

TEST_CASE("show exits with 0 on a signal, and its layers are removed") {
    const Rig rig;
    const auto show = rig.show(page_and_card);
    show->signal(GENERATE(SIGINT, SIGTERM));
    CHECK(show->wait() == 0);
    CHECK(show->output(Stream::out) == "shown\n");
    CHECK(pixel_at(rig.screenshot(), 14, 14) == 0);
}

TEST_CASE("show exits with 1 when the daemon exits") {
    const Rig rig;
    ::setenv("SURFACED_RECONNECT_TIMEOUT", "1", 1);
    const auto show = rig.show(page_and_card);
    rig.daemon.signal(GENERATE(SIGTERM, SIGKILL));
    CHECK(show->wait() == 1);
    CHECK_MENTIONS(show->output(Stream::err), "the scene is no longer shown");
}

TEST_CASE("show refuses a wrong scene before it shows anything") {
    const Rig rig;
    const Outcome outcome = rig.ctl({"show", rig.dir.write("bad.toml", page_and_card + "alpah = 1")});
    CHECK(outcome.status == 1);
    CHECK(outcome.out.empty());
    CHECK_MENTIONS(outcome.err, R"(bad.toml:14: layer "page": unknown key "alpah")");
}

TEST_CASE("set changes another process's layer") {
    const Rig rig;
    const auto show = rig.show(page_and_card);

    CHECK(rig.must({"set", "card", "position=[20,0]", "color=#00ff00", "size=20,4"}).empty());
    const auto moved = rig.screenshot();
    CHECK(pixel_at(moved, 14, 14) == blue);
    CHECK(pixel_at(moved, 39, 10) == green);
    CHECK(pixel_at(moved, 40, 10) == 0);

    const std::string id = layers_of(rig)[1]["id"].dump();
    rig.must({"set", id, "parent=", "z=1"});
    CHECK(layers_of(rig)[1]["bounds"] == Json{20, 0, 20, 4});

    rig.must({"set", "card", "parent=page", "hidden=true"});
    rig.must({"set", "page", "crop=none"});
    Json layers = layers_of(rig);
    CHECK(layers[1]["parent"] == layers[0]["id"]);
    CHECK(layers[1]["visible"] == false);
    CHECK(pixel_at(rig.screenshot(), 63, 47) == blue);
}

TEST_CASE("set can change every property of an image layer") {
    const Rig rig;
    write_flag(rig);
    const auto show = rig.show(R"(layer = [{name = "show", image = "flag.png", size = [8, 4]}])");
    rig.must({"set", "show", "size=16,8"});
    CHECK(pixel_at(rig.screenshot(), 15, 7) == green);

    const Json wanted = Json::parse(R"({"position": [-1.5, 2], "matrix": [2, 0, 0.5, 1], "z": -7,
        "size": [5, 6], "crop": [1, 2, 3, 4], "alpha": 0.25, "transform": "flip-v-90",
        "scaling_mode": "scale-crop", "hidden": true, "opaque": true})");
    std::vector<std::string> arguments{"set", "show"};
    for (const auto& item : wanted.items()) {
        arguments.push_back(item.key() + "=" + item.value().dump());
    }
    rig.must(arguments);
    const Json layer = layers_of(rig)[0];
    for (const auto& item : wanted.items()) {
        CHECK(layer.at(item.key()) == item.value());
    }
}

TEST_CASE("a set that is refused changes nothing") {
    const Rig rig;
    const auto show = rig.show(page_and_card);
    const Json before = layers_of(rig);
    const auto [layer, pair, status, reason] = GENERATE(table<std::string, std::string, int, std::string>({
        {"crad", "z=1", 1, R"(did you mean "card"?)"},
        {"card", "parent=paeg", 1, R"(parent: there is no layer "paeg")"},
        {"page", "parent=card", 1, "cycle"},
        {"card", "transform=90", 1, "transform is for buffer layers"},
        {"card", "alpha=2", 2, "alpha 2 is out of range"},
    }));
    const Outcome outcome = rig.ctl({"set", layer, "position=1,1", pair});
    CHECK(outcome.status == status);
    CHECK_MENTIONS(outcome.err, reason);
    CHECK(layers_of(rig) == before);
}

TEST_CASE("control characters in layer names are escaped") {
    const Rig rig;
    auto session = Session::connect(rig.socket).value();
    const std::string name = "\x1b[2J\"a\"\n\\\x7f\xc2\x9b\xff";
    const auto first = session.create_layer({.name = name}).value();
    Transaction{}.show(first).apply_and_wait().value();

    const std::string json = rig.must({"layers", "--json"});
    CHECK(Json::parse(json)["layers"][0]["name"] == "\x1b[2J\"a\"\n\\\x7f\xc2\x9b\ufffd");
    const Outcome mistyped = rig.ctl({"set", name + "x", "z=1"});
    CHECK_MENTIONS(mistyped.err, "did you mean");
    for (const std::string& text : {json, rig.must({"layers"}), mistyped.err}) {
        INFO(text);
        CHECK(std::ranges::all_of(text, [](char c) { return c == '\n' || (c >= ' ' && c <= '~'); }));
    }

    rig.must({"set", name, "z=3"});
    CHECK(layers_of(rig)[0]["z"] == 3);
}

TEST_CASE("surfacectl names the socket when there is no daemon, and --socket overrides the environment") {
    const Rig rig;
    const std::string absent = rig.dir / "absent";
    const std::string scene = rig.dir.write("scene.toml", page_and_card);
    for (const auto& arguments : std::vector<std::vector<std::string>>{
             {"--socket", absent, "layers"},
             {"screenshot", rig.dir / "screen.png", "--socket", absent},
             {"show", "--socket", absent, scene},
             {"set", "card", "z=1", "--socket", absent},
         }) {
        const Outcome outcome = rig.ctl(arguments);
        CHECK(outcome.status == 1);
        CHECK(outcome.out.empty());
        CHECK_MENTIONS(outcome.err, absent);
    }
}

TEST_CASE("surfacectl exits with 2 on a wrong call, and with 0 for help") {
    const Rig rig;
    for (const auto& [arguments, reason] : std::vector<std::pair<std::vector<std::string>, std::string>>{
             {{}, "Usage"},
             {{"layer"}, R"(did you mean "layers"?)"},
             {{"layers", "--jsno"}, "--jsno"},
             {{"layers", "extra"}, "extra"},
             {{"screenshot"}, "FILE"},
             {{"show"}, "SCENE"},
             {{"set", "card"}, "SETTING"},
         }) {
        const Outcome outcome = rig.ctl(arguments);
        CHECK(outcome.status == 2);
        CHECK(outcome.out.empty());
        CHECK_MENTIONS(outcome.err, reason);
    }
    CHECK(rig.must({"--version"}) == "surfacectl " SURFACED_VERSION "\n");
    CHECK_MENTIONS(rig.must({"--help"}), "Examples:");
    CHECK_MENTIONS(rig.must({"set", "--help"}), "crop=none");
}

}  // namespace
}  // namespace surface::test
