// Effects, relative z and mirrors in scene files and `set`, and the options of `screenshot`.

#include <nlohmann/json.hpp>

#include "tests/support/test.h"
#include "tests/surfacectl/rig.h"

namespace surface::test {

TEST_CASE("scene files, set and the JSON have the effects, relative z and mirrors") {
    const Rig rig;
    const auto scene = rig.show(R"(
[[layer]]
name = "card"
color = "#f00"
size = [16, 16]
corner_radius = 4
color_matrix = [0, 0, 0, 0,  1, 0, 0, 0,  0, 0, 0, 0]
background = "#123"
blur = 2.5
shadow_radius = 3
shadow_offset = [0, 1]
shadow_color = "#0000ff40"
[[layer]]
name = "under"
color = "#00f"
size = [20, 10]
relative_to = "card"
z = -1
[[layer]]
name = "copy"
mirror_of = "card"
position = [32, 0]
)");
    const auto layer = [&](std::size_t index) {
        return nlohmann::json::parse(rig.must({"layers", "--json"}))["layers"][index];
    };
    const auto card = layer(1);
    CHECK(layer(0)["relative_to"] == card["id"]);
    CHECK(layer(2)["mirror_of"] == card["id"]);
    CHECK(card["color_matrix"][4] == 1);
    CHECK(nlohmann::json{card["corner_radius"], card["background"], card["blur"], card["shadow_radius"],
                         card["shadow_offset"], card["shadow_color"]} ==
          nlohmann::json::parse(R"([4, "#112233ff", 2.5, 3, [0, 1], "#0000ff40"])"));
    CHECK(pixel_at(rig.screenshot(), 8, 8) == 0x00ff00);
    CHECK(pixel_at(rig.screenshot(), 40, 8) == 0x00ff00);

    rig.must({"screenshot", "--layer", "copy", "--exclude", "under", "--crop", "4,4,8,6", "--scale", "2",
              rig.dir / "part.png"});
    const PngImage part = read_png(rig.dir / "part.png").value();
    CHECK(part.size == Size{16, 12});
    CHECK(pixel_at(part, 0, 0) == 0x00ff00);

    rig.must({"set", "card", "secure=true", "color_matrix=none"});
    CHECK(pixel_at(rig.screenshot(), 8, 8) == 0);
    rig.must({"set", "under", "relative_to=", "z=1"});
    CHECK(pixel_at(rig.screenshot(), 8, 8) == 0x0000ff);
    CHECK_MENTIONS(rig.ctl({"set", "card", "mirror_of=copy"}).err, "cycle");
    CHECK_MENTIONS(rig.ctl({"set", "card", "relative_to=undr"}).err, "relative_to: ");
}

TEST_CASE("a scene file's wrong relative z or mirror is refused with the line") {
    const auto [text, complaint] = GENERATE(table<std::string, std::string>({
        {"[[layer]]\nname = 'a'\nmirror_of = 'b'", R"(:3: layer "a": its mirror_of "b" is not in this file)"},
        {"[[layer]]\nname = 'a'\n[[layer]]\nname = 'b'\nparent = 'a'\nmirror_of = 'a'",
         R"(:6: layer "b": its mirror_of "a" forms a cycle)"},
        {"[[layer]]\nname = 'a'\nrelative_to = 'b'\n[[layer]]\nname = 'b'\nparent = 'a'",
         R"(:3: layer "a": its relative_to "b" forms a cycle)"},
    }));
    const Rig rig;
    const Outcome outcome = rig.ctl({"show", rig.dir.write("scene.toml", text)});
    CHECK(outcome.status == 1);
    CHECK_MENTIONS(outcome.err, "scene.toml" + complaint);
}

}  // namespace surface::test
