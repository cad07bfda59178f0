// The text that surfacectl parses: scene files, and the arguments of `set`.

#include <fmt/core.h>

#include "tests/support/process.h"
#include "tests/support/test.h"
#include "tests/surfacectl/png_writer.h"
#include "tools/surfacectl/find_layer.h"
#include "tools/surfacectl/properties.h"
#include "tools/surfacectl/scene_file.h"

namespace surface::ctl {
namespace {

/// Loads `text` as a scene file, from a temporary folder that also has art/dot.png.
Result<std::vector<SceneLayer>> load(const std::string& text) {
    const test::TempDir dir;
    dir.write("scenes/art/dot.png", test::make_png({1, 1}, {0xff102030}));
    return read_scene_file(dir.write("scenes/scene.toml", text));
}

/// Loads one layer named "card" with these keys, which start on line 3.
Result<std::vector<SceneLayer>> load_card(const std::string& keys) {
    return load("[[layer]]\nname = \"card\"\n" + keys);
}

LayerProperties card_with(const std::string& keys) {
    return load_card(keys).value().at(0).change.values;
}

std::string refusal(const Result<std::vector<SceneLayer>>& scene) {
    return scene ? "it loaded" : scene.error().message.substr(scene.error().message.find("scene.toml"));
}

TEST_CASE("a scene file sets every property") {
    const auto scene = load(R"(
        [[layer]]
        name = "logo"
        parent = "page"
        image = "art/dot.png"
        position = [100, -80.5]
        z = -3
        size = [400, 300]
        alpha = 0.25
        crop = [1, 2, 3.5, 4]
        matrix = [0, 1, -1, 0]
        transform = "flip-h-90"
        scaling_mode = "scale-crop"
        hidden = true
        opaque = true

        [[layer]]
        name = "page"
        color = "#204080"

        [[layer]]
        name = "group"
    )")
                           .value();
    REQUIRE(scene.size() == 3);
    CHECK(scene[0].kind == LayerKind::buffer);
    CHECK(scene[0].links.at(Relation::parent) == 1U);
    CHECK(scene[0].image->pixels == std::vector{0xff102030});
    CHECK(scene[0].change.values == LayerProperties{.position = {100, -80.5},
                                                    .matrix = {0, 1, -1, 0},
                                                    .z = -3,
                                                    .size = Size{400, 300},
                                                    .crop = RectF{1, 2, 3.5, 4},
                                                    .alpha = 0.25,
                                                    .transform = Transform::flip_h_90,
                                                    .scaling_mode = ScalingMode::scale_crop,
                                                    .hidden = true,
                                                    .opaque = true});
    CHECK(scene[1].kind == LayerKind::color);
    CHECK(scene[1].change.values == LayerProperties{.color = {0x20, 0x40, 0x80}, .hidden = false});
    CHECK(scene[2].kind == LayerKind::container);
    CHECK(scene[2].links.empty());
}

TEST_CASE("a scene file loads however an editor has saved it") {
    const std::string text =
        GENERATE("[[layer]]\nname = \"a\"\nsize = [4, 5]\nalpha = 1\n",
                 "\xef\xbb\xbf[[layer]]\r\nname = \"a\"\r\nsize = [4, 5]\r\n",
                 "# café\n[[ layer ]]\n\tsize=[\n4.0,\n5e0,\n] # wide\n\tname='a'\nz = 0.0\nalpha = 1.0",
                 "layer = [{name = \"a\", size = [4, 5], parent = \"\"}]");
    const auto scene = load(text).value();
    REQUIRE(scene.size() == 1);
    CHECK(scene[0].name == "a");
    CHECK(scene[0].change.values == LayerProperties{.size = Size{4, 5}, .hidden = false});
}

TEST_CASE("a scene file's colours and transforms have several spellings") {
    CHECK(card_with("color = '#f80'").color == Color{0xff, 0x88, 0x00});
    CHECK(card_with("color = '#aBcDeF'").color == Color{0xab, 0xcd, 0xef});
    CHECK(card_with("color = '#10203040'").color == Color{0x10, 0x20, 0x30, 0x40});
    for (const std::string quarter : {"90", "90.0", "'90'"}) {
        CHECK(card_with("image = 'art/dot.png'\ntransform = " + quarter).transform == Transform::rotate_90);
    }
}

TEST_CASE("a scene file's wrong key or value is refused with the file, the line and the layer") {
    const auto [keys, reason] = GENERATE(table<std::string, std::string>({
        {"colour = '#fff'", R"(unknown key "colour"; did you mean "color"?)"},
        {"Parnet = 'x'", R"(unknown key "Parnet"; did you mean "parent"?)"},
        {"pos = [1, 2]", R"(did you mean "position"?)"},
        {"wobble = 1", "the choices are: name, image, parent, relative_to,"},
        {"position = [1, 2, 3]", "position: expected [x, y], but found a list of 3"},
        {"position = [1, '2']", R"(position: expected a number, but found "2")"},
        {"position = [1, inf]", "position inf is out of range"},
        {"size = [1.5, 2]", "size: expected a whole number, but found 1.5"},
        {"size = [-1, 2]", "size -1 is out of range"},
        {"z = 4294967296", "z: 4294967296 is out of range"},
        {"z = nan", "z: expected a whole number, but found nan"},
        {"z = 2001-01-01", "found a date or time"},
        {"alpha = 1.5", "alpha 1.5 is out of range"},
        {"alpha = nan", "alpha is NaN"},
        {"crop = {x = 1}", "crop: expected [x, y, width, height], but found a table"},
        {"hidden = 'yes'", "hidden: expected true or false"},
        {"color = 'red'", R"(color: expected "#rgb", "#rrggbb" or "#rrggbbaa", but found "red")"},
        {"color = '#12345'", "color: expected"},
        {"color = '#12345g'", "color: expected"},
        {"color = '#fff'\nimage = 'art/dot.png'", "both color and image"},
        {"transform = 45", R"(transform: unknown value "45"; the choices are: normal,)"},
        {"transform = -90", R"(transform: unknown value "-90"; the choices are: normal,)"},
        {"transform = 90", "transform is for buffer layers"},
        {"image = 'gone.png'", "scenes/gone.png: cannot open it: No such file"},
        {"image = ''", R"(image: "" is not a file's name)"},
        {"parent = 7", "parent: expected text in quotes, but found 7"},
        {"parent = 'paeg'\n[[layer]]\nname = 'page'", R"("paeg" is not in this file; did you mean "page"?)"},
        {"parent = 'card'", R"(cycle: "card" -> "card")"},
    }));
    const std::string message = refusal(load_card(keys));
    INFO(message);
    CHECK(message.starts_with(R"(scene.toml:3: layer "card": )"));
    CHECK(message.find(reason) != std::string::npos);
}

TEST_CASE("a scene file of the wrong shape is refused with the line") {
    const auto [text, start] = GENERATE(table<std::string, std::string>({
        {"", "scene.toml: it has no [[layer]]"},
        {"\n[[layers]]\nname = 'a'", R"(scene.toml:2: unknown key "layers")"},
        {"\n[layer]\nname = 'a'", "scene.toml:2: expected [[layer]], with two pairs"},
        {"layer = [1]", "scene.toml:1: expected a layer's table"},
        {"\n[[layer]]\nz = 1", "scene.toml:2: this layer has no name"},
        {"[[layer]]\nname = 1", "scene.toml:2: name: expected text"},
        {"[[layer]]\nname = ''", "scene.toml:2: a layer's name must have 1 to 255 bytes"},
        {"[[layer]]\nzz = 1\naa = 2\nname = \"a\\u001b\"",
         R"(scene.toml:2: layer "a\x1b": unknown key "zz")"},
        {"[[layer]]\nname = 'a'\n[[layer]]\nname = 'a'",
         R"(scene.toml:4: layer "a": duplicate name: line 2)"},
        {"[[layer]]\nname = 'a'\nz = 1\nz = 2", "scene.toml:4: "},
        {"[[layer]]\nname = 'caf\xe9'", "scene.toml:2: "},
        {std::string("\xff\xfe[\0[\0", 6), "scene.toml: it looks like UTF-16"},
        {"[[layer]]\rname = 'a'\r", "scene.toml: its lines end in CR alone"},
        {std::string("\0[\0[", 4), "scene.toml: it looks like UTF-16"},
    }));
    CHECK(refusal(load(text)).substr(0, start.size()) == start);
}

TEST_CASE("a scene file's syntax error quotes the line") {
    CHECK(refusal(load_card("color = #204080\r\nz = 1")).ends_with("\n    color = #204080"));
    CHECK(refusal(load_card("\timage = \"art\\dot\x1b\"")).ends_with("\timage = \"art\\dot\\x1b\""));
}

TEST_CASE("a scene file that cannot be read is refused by name") {
    const test::TempDir dir;
    CHECK_REFUSED(read_scene_file(dir / "gone.toml"), system, "gone.toml: cannot open it: No such file");
    CHECK_REFUSED(read_scene_file(dir.path()), system, "Is a directory");
    CHECK_REFUSED(load(std::string(17 << 20, '#')), limit, "scene.toml: it is larger than 16 MiB");
}

TEST_CASE("a scene file's cycle is blamed on a layer that is part of it") {
    CHECK(refusal(load("layer = [{name = 'leaf', parent = 'a'},\n"
                       "{name = 'a', parent = 'b'},\n"
                       "{name = 'b', parent = 'a'}]")) ==
          R"(scene.toml:2: layer "a": its parents form a cycle: "a" -> "b" -> "a")");
}

TEST_CASE("a scene file's tree may be as deep as the daemon's and no deeper") {
    std::string text = "[[layer]]\nname = '1'\n";
    for (int depth = 2; depth <= 64; ++depth) {
        text += fmt::format("[[layer]]\nname = '{}'\nparent = '{}'\n", depth, depth - 1);
    }
    CHECK(load(text).value().size() == 64);
    CHECK_REFUSED(load(text + "[[layer]]\nname = '65'\nparent = '64'"), limit,
                  R"(layer "65": it lies more than 64 layers deep)");
}

Result<Assignments> parse(const std::vector<std::string>& arguments) {
    return parse_assignments(arguments);
}

LayerProperties values_of(const std::vector<std::string>& arguments) {
    return parse(arguments).value().change.values;
}

TEST_CASE("set takes values with or without TOML's quotes and brackets") {
    for (const std::string position : {"[10,-0.5]", "10,-0.5", "[10, -.5]", " 1e1 , -0.5 "}) {
        CHECK(values_of({"position=" + position}).position == Point{10, -0.5});
    }
    for (const std::string color : {"#ff0000", "\"#F00\"", "'#ff0000ff'"}) {
        CHECK(values_of({"color=" + color}).color == Color{255, 0, 0});
    }
    CHECK(values_of({"transform=90"}).transform == Transform::rotate_90);
    CHECK(values_of({"transform=flip-h"}).transform == Transform::flip_h);
    CHECK(values_of({"alpha=.5"}).alpha == 0.5);
    CHECK(!values_of({"hidden=false"}).hidden);
    CHECK(values_of({"z=1", "z=2"}).z == 2);
    for (const std::string name : {"page", "12", "a=b, c", "true", ""}) {
        CHECK(parse({"parent=" + name}).value().links.at(Relation::parent) == name);
    }
    CHECK(parse({"parent=\"page\""}).value().links.at(Relation::parent) == "page");
}

TEST_CASE("set changes only the keys that it is given, and none clears one") {
    const Assignments assignments = parse({"crop=none", "size=none", "scaling_mode=none"}).value();
    LayerProperties layer{.z = 4, .size = Size{1, 1}, .crop = RectF{}, .scaling_mode = ScalingMode::freeze};
    assignments.change.apply_to(layer);
    CHECK(layer == LayerProperties{.z = 4});
    CHECK(assignments.links.empty());
}

TEST_CASE("set refuses what a scene file would, and the keys that cannot change") {
    CHECK_REFUSED(parse({"alpha"}), invalid_argument, R"(expected KEY=VALUE, but found "alpha")");
    CHECK_REFUSED(parse({"alpah=1"}), invalid_argument, R"(did you mean "alpha"?)");
    CHECK_REFUSED(parse({"alpha=nan"}), invalid_argument, "alpha is NaN");
    CHECK_REFUSED(parse({"alpha=0,5"}), invalid_argument, "alpha: expected a number");
    CHECK_REFUSED(parse({"alpha=none"}), invalid_argument, "alpha: expected a number");
    CHECK_REFUSED(parse({"crop="}), invalid_argument, "crop: expected [x, y, width, height]");
    CHECK_REFUSED(parse({"z=1#2"}), invalid_argument, "z: expected a whole number");
    CHECK_REFUSED(parse({"z=1\nalpha=0"}), invalid_argument, "z: expected a whole number");
    CHECK_REFUSED(parse({"name=x"}), invalid_argument, "name cannot be set");
    CHECK_REFUSED(parse({"image=x.png"}), invalid_argument, "image cannot be set");
}

TEST_CASE("a layer is found by name or by id, and never by a guess") {
    const std::vector<LayerInfo> layers{
        {.id = LayerId{1}, .name = "clock", .pid = 50}, {.id = LayerId{2}, .name = "clock", .pid = 51},
        {.id = LayerId{3}, .name = "video", .pid = 52}, {.id = LayerId{4}, .name = "3", .pid = 53},
        {.id = LayerId{5}, .name = "id:3", .pid = 54},  {.id = LayerId{6}, .name = "2024", .pid = 55},
    };
    CHECK(find_layer(layers, "video").value().id == LayerId{3});
    CHECK(find_layer(layers, "2").value().id == LayerId{2});
    CHECK(find_layer(layers, "2024").value().id == LayerId{6});
    CHECK(find_layer(layers, "id:3").value().id == LayerId{3});
    CHECK_REFUSED(find_layer(layers, "clock"), invalid_argument, "id:1 (pid 50), id:2 (pid 51)");
    CHECK_REFUSED(find_layer(layers, "3"), invalid_argument, "id:3 (pid 52), id:4 (pid 53)");
    CHECK_REFUSED(find_layer(layers, "clokc"), not_found, R"(no layer "clokc"; did you mean "clock"?)");
    CHECK_REFUSED(find_layer(layers, "9"), not_found, "`surfacectl layers` lists them");
}

}  // namespace
}  // namespace surface::ctl
