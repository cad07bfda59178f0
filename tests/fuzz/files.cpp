// The readers of scene files and of the configuration.

#include <algorithm>
#include <array>

#include "compositor/daemon/config.h"
#include "shared/fail.h"
#include "tests/fuzz/targets.h"
#include "tests/support/process.h"
#include "tools/surfacectl/scene_file.h"

namespace surface::fuzz {

const test::TempDir& directory() {
    static const test::TempDir made;
    return made;
}

void check_refusal(const Error& error, const std::string& path) {
    INVARIANT(error.message.starts_with(path));
    INVARIANT(std::ranges::none_of(error.message, [](unsigned char byte) {
        return (byte < ' ' && byte != '\n' && byte != '\t') || byte == 0x7f;
    }));
}

bool run_scene(std::string_view input) {
    const std::string_view text = input.substr(0, input.find('\f'));
    // The scene must name no image outside its own folder, and a backslash escape could encode a slash.
    if (text.find('/') != std::string_view::npos || text.find("2f") != std::string_view::npos ||
        text.find("2F") != std::string_view::npos) {
        return false;
    }
    directory().write("a.png", input.substr(std::min(text.size() + 1, input.size())));
    const std::string path = directory().write("scene.toml", text);
    const auto scene = ctl::read_scene_file(path);
    if (!scene) {
        check_refusal(scene.error(), path);
        return false;
    }
    for (const ctl::SceneLayer& layer : *scene) {
        INVARIANT(check_options({layer.name, layer.kind}) && layer.change.check() &&
                  layer.change.check_kind(layer.kind));
        INVARIANT(
            std::ranges::all_of(layer.links, [&](const auto& link) { return link.second < scene->size(); }));
        INVARIANT(!layer.image || std::ssize(layer.image->pixels) ==
                                      std::int64_t{layer.image->size.width} * layer.image->size.height);
    }
    return true;
}

std::vector<std::string> scene_seeds() {
    constexpr std::array<std::uint8_t, 16> pixels{1, 2, 3};
    return {R"([[layer]]
name = "page"
color = "#20408080"
size = [400, 300]
position = [1.5, -2e1]
matrix = [1, 0, 0, 1]
z = -1
alpha = 0.9
crop = [0, 0, 400, 200]
hidden = false
display = "HDMI-A-1"
secure = true
input_region = [[0, 0, 4, 4], [8, 8, 1, 1]]
focusable = true
critical = true
hold = 5
)",
            R"(layer = [
  {name = 'a', corner_radius = 12, blur = 4, shadow_radius = 8, shadow_offset = [0, 2], shadow_color = "#00000080"},
  {name = 'b', parent = 'a', background = "none", frame_rate = 24, input_region = [0, 0, 1, 1]},
  {name = "c\u00e9", relative_to = 'a'}, # a comment
  {name = """d""", mirror_of = 'b'},
])",
            R"([[layer]]
name = "logo"
image = "a.png"
transform = "flip-h-90"
scaling_mode = "scale-crop"
opaque = true
color_matrix = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]
max_age = 0.5
fallback_color = "#f00"
)" + ('\f' + encode_png({2, 2}, pixels.data(), 8).value())};
}

bool run_config(std::string_view input) {
    const std::string path = directory().write("surfaced.toml", input);
    const auto config = compositor::read_config(path);
    if (!config) {
        check_refusal(config.error(), path);
        return false;
    }
    for (const compositor::DisplayRule& rule : config->displays.rules) {
        const DisplayMode mode = compositor::mode_of(rule.mode.value_or(compositor::ModeRequest{{1, 1}}));
        INVARIANT(!mode.size.empty() && mode.refresh_period > Duration::zero());
    }
    INVARIANT(config->limits.request_rate > 0 && config->limits.user_request_rate > 0);
    return true;
}

std::vector<std::string> config_seeds() {
    return {
        R"([[display]]
match = "HDMI-*"
mode = "1920x1080@59.94"
rotation = 90
position = [1920, 0]
match_frame_rate = true
[[display]]
mode = "preferred"
rotation = "flip-h"
scale = 1.25
mirror = "HDMI-A-1"
on_unplug = "remove"
[kms]
device = "/dev/dri/card1"
seat = "direct"
planes = false
on_exit = "blank"
)",
        R"([[user]]
name = 1001
permissions = ["list", "capture", "input", "shell"]
displays = ["DSI-1"]
z = [0, 99]
[[window]]
app_id = "mpv"
title = 'A*'
user = 0
rect = [0, 0, 1280, 720]
z = 5
parent = "page"
focus = "never"
scale = 1.5
floating = true
block_keys = ["ctrl+n", "alt"]
hold = 30
fallback_color = "#102030"
ping_timeout = false
[[layer]]
name = "attract"
idle_only = true
[[device]]
match = "*scanner"
display = "DSI-1"
enabled = false
)",
        R"(limits = {layers = 10, buffers = 0x10, buffer_mib = 1_024, fds = 9, transactions = 1, requests_per_second = 50}
[input]
layout = "de"
variant = "nodeadkeys"
options = "ctrl:nocaps"
repeat_delay = 0.3
repeat_rate = 0
cursor = false
idle_timeout = 600
)"};
}

}  // namespace surface::fuzz
