// The configuration, and the commands for displays, with the real programs on headless displays.

#include <nlohmann/json.hpp>

#include "tests/support/programs.h"
#include "tests/support/test.h"
#include "tests/surfacectl/rig.h"
#include "tools/surfacectl/listing.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

/// This configuration has a byte order mark, CRLF line ends and a decimal number, as some editors save it.
constexpr std::string_view two_displays =
    "\xef\xbb\xbf[[display]]\r\nmatch = 'headless-1'\r\nmode = '64x48@50'\r\nposition = [10.0, 0]\r\n"
    "[[display]]\r\nmatch = 'HEADLESS-2'\r\nmode = '40X20'\r\nrotation = 90\r\n"
    "[kms]\r\nseat = 'direct'\r\nplanes = false\r\non_exit = 'blank'\r\n";

}  // namespace

TEST_CASE("a display without a position takes the first free place, and settings without effect are logged") {
    Rig rig("64x48@60",
            "[[display]]\nmatch = 'headless-2'\nposition = [64, 0]\n[[display]]\nmatch = 'HEADLESS-3'\n"
            "[[display]]\nmatch = '*-3'\nrotation = 90");
    const auto displays = nlohmann::json::parse(rig.must({"displays", "--json"}))["displays"];
    CHECK(displays[0]["position"][0] == 0);
    CHECK(displays[2]["position"][0] == 128);
    CHECK_MENTIONS(rig.daemon.output(Stream::err), R"("*-3" has no effect)");

    const auto scene = rig.show("[[layer]]\nname = 'sign'");
    const Outcome outcome = rig.ctl({"set", "sign", "display=HDMI-1"});
    CHECK(outcome.status == 0);
    CHECK_MENTIONS(outcome.err, R"(for display "HDMI-1", but the connectors are HEADLESS-1, )");
    CHECK_MENTIONS(rig.ctl({"screenshot", "--scale", "0", "-"}).err, "above 0");
}

TEST_CASE("the configuration sets each display's mode, rotation and place, and displays lists them") {
    const Rig rig("", two_displays);
    CHECK(rig.must({"displays"}) ==
          "HEADLESS-1: waiting, 64x48@50 at 10,0\n"
          "  modes:  64x48@50 (preferred)\n"
          "  planes: 1 primary: free  [XRGB8888]\n"
          "HEADLESS-2: waiting, 40x20@60 at 74,0, rotation 90\n"
          "  modes:  40x20@60 (preferred)\n"
          "  planes: 1 primary: free  [XRGB8888]\n");

    const auto scene =
        rig.show("[[layer]]\nname = 'sign'\ncolor = '#f00'\nsize = [4, 8]\ndisplay = 'HEADLESS-2'");
    CHECK(nlohmann::json::parse(rig.must({"displays", "--json"}))["displays"][1] == nlohmann::json::parse(R"({
        "name": "HEADLESS-2", "model": null, "state": "on", "size": [20, 40], "hertz": 60, "position": [74, 0],
        "rotation": "90", "scale": 1, "pixel_size": [40, 20], "physical_size": null, "mirror_of": null,
        "modes": [{"size": [40, 20], "hertz": 60, "preferred": true}],
        "planes": [{"id": 1, "kind": "primary", "formats": ["XRGB8888"], "in_use": true, "layer": null}]})"));
    const auto sign = nlohmann::json::parse(rig.must({"layers", "--json"}))["layers"][0];
    CHECK(sign["shown_on"] == "HEADLESS-2");
    CHECK(sign["bounds"] == nlohmann::json{74, 0, 4, 8});
    CHECK(sign["no_plane"] == "no-planes");

    rig.must({"screenshot", "--display", "HEADLESS-2", rig.dir / "second.png"});
    const PngImage second = read_png(rig.dir / "second.png").value();
    CHECK(second.size == Size{20, 40});
    CHECK(pixel_at(second, 3, 7) == 0xff0000);
    CHECK(pixel_at(rig.screenshot(), 3, 7) == 0);
    rig.must({"set", "sign", "display=none", "position=10,0"});
    CHECK(pixel_at(rig.screenshot(), 3, 7) == 0xff0000);
}

TEST_CASE("--mode overrides the configured mode") {
    const Rig rig("32x16", two_displays);
    CHECK_MENTIONS(rig.must({"displays"}), "HEADLESS-1: waiting, 32x16@60");
}

TEST_CASE("power turns one display off, or all") {
    const Rig rig("", two_displays);
    rig.must({"power", "off", "HEADLESS-2"});
    CHECK_MENTIONS(rig.must({"displays"}), "HEADLESS-1: waiting");
    CHECK_MENTIONS(rig.must({"displays"}), "HEADLESS-2: off");
    rig.must({"power", "off"});
    CHECK_MENTIONS(rig.must({"displays"}), "HEADLESS-1: off");
    rig.must({"power", "on"});
    CHECK_MENTIONS(rig.must({"displays"}), "HEADLESS-2: on");

    const Outcome unknown = rig.ctl({"power", "on", "HDMI-A-1"});
    CHECK(unknown.status == 1);
    CHECK_MENTIONS(unknown.err, "no display \"HDMI-A-1\" is connected; there is HEADLESS-1, HEADLESS-2");
    CHECK(rig.ctl({"power", "maybe"}).status == 2);
}

TEST_CASE("a mistake in the configuration is refused with the file, the line and the key") {
    const auto [text, complaint] = GENERATE(table<std::string, std::string>({
        {"[[display]]\nrotaton = 90", R"(:2: [[display]]: unknown key "rotaton"; did you mean "rotation"?)"},
        {"[[display]]\n\nrotation = 45", R"(:3: [[display]]: rotation: unknown value "45")"},
        {"[[display]]\nmode = '1080p'",
         R"(:2: [[display]]: mode: mode "1080p" is not of the form 1920x1080)"},
        {"[[display]]\nmode = 1080", ":2: [[display]]: mode: expected text in quotes, but found 1080"},
        {"[[display]]\nposition = [1.5, 0]",
         ":2: [[display]]: position: expected a whole number, but found 1.5"},
        {"[[display]]\nposition = [0, 2e6]",
         ":2: [[display]]: position: each number must be from -1000000 to 1000000"},
        {"[[display]]\nscale = 0", ":2: [[display]]: scale: expected a number from 0.25 to 8"},
        {"[[display]]\nscale = nan", ":2: [[display]]: scale: "},
        {"[[display]]\nmirror = true", ":2: [[display]]: mirror: expected text in quotes"},
        {"[[display]]\non_unplug = 'drop'", R"(:2: [[display]]: on_unplug: unknown value "drop")"},
        {"[[display]]\nmatch = ''", ":2: [[display]]: match: expected a name"},
        {"[display]\nmode = '8x8'", ":1: expected [[display]], with two pairs of brackets"},
        {"[[display]]\nmode = '8x8'\n[[display]]\nmatch = 'DP-1'",
         R"(:3: [[display]] for "DP-1" would never apply)"},
        {"mode = '8x8'", R"(:1: unknown key "mode": settings stand under [[display]], [[user]], )"},
        {"[[user]]\nname = 'no such user'", R"(:2: [[user]]: name: this machine has no user "no such user")"},
        {"[[user]]\nname = 7\npermissions = ['captur']",
         R"(:3: [[user]]: permissions: unknown value "captur"; did you mean "capture"?)"},
        {"[[user]]\nname = 7\nz = [9, 1]", ":3: [[user]]: z: the lowest, 9, is above the highest, 1"},
        {"[[user]]\nname = 7\ndisplays = []", ":3: [[user]]: displays: expected at least one display"},
        {"[[user]]\nz = [0, 1]", ":1: this [[user]] has no name"},
        {"[[user]]\nname = 'root'\n[[user]]\nname = 0",
         ":3: this [[user]] is for the same user as one before it"},
        {"[[user]]\nname = 7\nz = [0, 1]\npermissions = ['control']", ":1: this [[user]] cannot be confined"},
        {"[kms]\nseat = 'logind'", R"(:2: [kms]: seat: unknown value "logind")"},
        {"[kms]\nplanes = 'no'", ":2: [kms]: planes: expected true or false"},
        {"[kms]\ndevice = /dev/dri/card0", ":2:"},
    }));
    const TempDir dir;
    const std::string file = dir.write("surfaced.toml", text);
    const Outcome outcome =
        run({built("SURFACED"), "--backend", "headless", "--config", file, "--socket", dir / "socket"});
    CHECK(outcome.status == 1);
    CHECK_MENTIONS(outcome.err, file + complaint);
}

TEST_CASE("a configuration, or a device that it names, must exist") {
    const TempDir dir;
    const Outcome no_file =
        run({built("SURFACED"), "--config", dir / "absent.toml", "--socket", dir / "socket"});
    CHECK(no_file.status == 1);
    CHECK_MENTIONS(no_file.err, "absent.toml: cannot open it: No such file");

    for (const auto& [device, complaint] : {std::pair{dir / "card9", ": cannot open it: No such file"},
                                            {dir.write("plain", ""), ": it is not a DRM device"}}) {
        const std::string file =
            dir.write("surfaced.toml", "[kms]\nseat = 'direct'\ndevice = '" + device + "'");
        const Outcome outcome = run({built("SURFACED"), "--config", file, "--socket", dir / "socket"});
        CHECK(outcome.status == 1);
        CHECK_MENTIONS(outcome.err, device + complaint);
    }
}

TEST_CASE("listings name what is on each plane, why a layer has none, and escape a monitor's name") {
    const std::vector<LayerInfo> layers{
        {.id = LayerId{7}, .name = "video", .visible = true, .composition = Composition::plane, .plane = 31},
        {.id = LayerId{8},
         .name = "zoom",
         .visible = true,
         .composition = Composition::cpu,
         .no_plane = NoPlane::scaling}};
    CHECK_MENTIONS(ctl::layers_as_tree(layers), "plane 31 ");
    CHECK_MENTIONS(ctl::layers_as_tree(layers), "cpu (scaling)");

    const std::vector<DisplayInfo> displays{
        {.size = {720, 480},
         .refresh_period = 16'683'350ns,
         .name = "HDMI-A-1",
         .model = "TV\x1b[2J",
         .state = DisplayState::on,
         .planes = {{31, PlaneKind::primary, {Format::nv12}, true, LayerId{7}},
                    {32, PlaneKind::overlay, {Format::argb8888}, true}},
         .pixel_size = {720, 480}},
        {.name = "DP-1"}};
    CHECK(ctl::displays_as_text(displays, layers) ==
          "HDMI-A-1 \"TV\\x1b[2J\": on, 720x480@59.94 at 0,0\n"
          "  planes: 31 primary: layer 7 \"video\"  [NV12]\n"
          "          32 overlay: the composition  [ARGB8888]\n"
          "DP-1: disconnected\n");
    CHECK_MENTIONS(ctl::displays_as_json(displays),
                   R"({"name":"DP-1","model":null,"state":"disconnected","size":null,)");
}

}  // namespace surface::test
