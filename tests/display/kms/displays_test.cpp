// Hotplug, rotation and power of displays, on fake devices.

#include "tests/display/kms/rig.h"
#include "tests/render/pictures.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;
using compositor::ModeRequest;
using fake::Kernel;

fake::Monitor television() {
    return {.modes = {{{128, 72}, 50}, {{96, 64}, 50}, {{96, 64}, 25}, {{64, 48}, 50}}, .model = "Lobby TV"};
}

KmsRig::Options two_monitors(int second_hertz = 50) {
    return {.table = fake::raspberry_pi(), .prepare = [second_hertz](Kernel& kernel) {
                kernel.plug(0, small_monitor());
                kernel.plug(1, fake::Monitor{{{{64, 48}, second_hertz}}});
            }};
}

/// Returns how many frames a producer that draws continuously can queue in that many 50 Hz refreshes.
std::uint64_t frames_taken(KmsRig& rig, const SurfaceControl& layer, const std::string& name, int refreshes) {
    layer.surface().allocate_buffers().value();
    layer.surface().set_timeout(Duration::zero());
    const std::uint64_t before = layer_named(rig.session(), name).frame_number;
    for (int i = 0; i < 4 * refreshes; ++i) {
        if (auto frame = layer.surface().lock()) {
            fill(*frame, green);
            frame->post().value();
        }
        rig.session().sync().value();
        rig.daemon->advance(StagedDaemon::period / 4);
        rig.session().sync().value();
    }
    return layer_named(rig.session(), name).frame_number - before;
}

bool is_about(std::uint64_t count, std::uint64_t expected) {
    UNSCOPED_INFO("the count is " << count);
    return count + 1 >= expected && count <= expected + 1;
}

/// Whether the layer's producer is throttled to ten frames a second.
bool is_throttled(KmsRig& rig, const SurfaceControl& layer, const std::string& name) {
    frames_taken(rig, layer, name, 15);
    return is_about(frames_taken(rig, layer, name, 50), 10);
}

}  // namespace

TEST_CASE("a display that goes and comes back has its mode and every client in its first frame") {
    const bool starts_with_one = GENERATE(true, false);
    KmsRig rig({.prepare =
                    [&](Kernel& kernel) {
                        kernel.plug(0, starts_with_one ? std::optional(television()) : std::nullopt);
                    },
                .displays = {.rules = {{.mode = ModeRequest{{96, 64}}}}}});
    int changes = 0;
    rig.session().on_displays_changed([&] { ++changes; });
    const SurfaceControl first = buffer_layer(rig.session(), {0, 0, 48, 64}, "first");
    post(first, red);
    rig.settle();
    rig.hotplug(0, std::nullopt);
    rig.settle();
    CHECK(rig.session().display().state == DisplayState::disconnected);
    CHECK(rig.display().state == DisplayState::disconnected);
    CHECK(is_throttled(rig, first, "first"));

    Session other = rig.daemon->connect();
    const SurfaceControl second = buffer_layer(other, {48, 0, 48, 64});
    post(second, blue);
    rig.daemon->refresh(other, 5);
    rig.session().dispatch().value();
    changes = 0;
    const int commits = rig.get(&Kernel::commits);
    rig.hotplug(0, television());
    rig.settle();
    CHECK(rig.get(&Kernel::commits) == commits + 1);
    CHECK(rig.screen()->size() == Size{96, 64});
    CHECK(rig.pixel(0, 0) == green);
    CHECK(rig.pixel(95, 0) == blue);
    CHECK(other.sync());
    rig.session().dispatch().value();
    CHECK(changes == 1);
    CHECK(rig.session().display().size == Size{96, 64});
    CHECK(rig.session().display().model == "Lobby TV");
}

TEST_CASE("a boot splash stays until the first client frame, which needs no modeset") {
    fake::Table table = fake::raspberry_pi();
    KmsRig rig({.table = table, .prepare = [](Kernel& kernel) {
                    kernel.plug(0, small_monitor());
                    kernel.show_splash(0, 1, color_of(white));
                }});
    const SurfaceControl layer = buffer_layer(rig.session(), whole_screen);
    layer.surface().allocate_buffers().value();
    rig.settle();
    rig.daemon->advance(3s);
    CHECK(rig.get(&Kernel::commits) == 0);
    CHECK(rig.pixel(50, 50) == white);
    CHECK(rig.display().state == DisplayState::waiting);

    post(layer, red);
    rig.settle();
    CHECK(rig.get(&Kernel::commits) == 1);
    CHECK(rig.get(&Kernel::modesets) == 0);
    CHECK(first_difference(rig.screen(), [](int, int) { return color_of(red); }) == "");
    CHECK(rig.with_device([](fake::Device& device) {
        return device.kernel.model().state.at(fake::Model::first_crtc + 1).at("GAMMA_LUT");
    }) == 0);
    CHECK(rig.session().display().state == DisplayState::on);
}

TEST_CASE("a daemon that stops leaves its picture, unless it is told to blank") {
    const bool blank = GENERATE(false, true);
    KmsRig rig({.displays = {.blank_on_exit = blank}});
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    const SurfaceControl card = rig.show({"card", {8, 8, 32, 32}});
    rig.settle();
    const BufferRef before = rig.screen();
    const BufferRef after = rig.stop();
    CHECK((after ? color_difference(after, before, 0) : "blank") == (blank ? "blank" : ""));
}

TEST_CASE("a daemon that never had a client leaves the splash when it stops") {
    KmsRig rig({.prepare = [](Kernel& kernel) {
        kernel.plug(0, small_monitor());
        kernel.show_splash(0, 0, color_of(white));
    }});
    rig.settle();
    CHECK(rig.stop());
}

TEST_CASE("the mode is the one asked for, else the preferred one, else one that the device can drive") {
    struct Case {
        std::string match;
        std::optional<ModeRequest> request;
        std::int32_t widest;
        Size size;
        Duration period;
        std::string complaint;
    };
    const Case test = GENERATE(Case{"*", {}, 999, {128, 72}, 20ms, ""},
                               Case{"hdmi-*", ModeRequest{{96, 64}}, 999, {96, 64}, 20ms, ""},
                               Case{"Lobby*", ModeRequest{{96, 64}, 25.2}, 999, {96, 64}, 40ms, ""},
                               Case{"DP-1",
                                    ModeRequest{{96, 64}},
                                    999,
                                    {128, 72},
                                    20ms,
                                    "matches nothing so far; the connectors are HDMI-A-1"},
                               Case{"*",
                                    ModeRequest{{96, 64}, 60},
                                    999,
                                    {128, 72},
                                    20ms,
                                    "HDMI-A-1 does not offer the mode 96x64@60"},
                               Case{"*", {}, 100, {96, 64}, 20ms, "cannot drive HDMI-A-1 at 128x72@50"});
    fake::Table table = fake::intel();
    table.widest_mode = test.widest;
    KmsRig rig({.table = table,
                .prepare = [](Kernel& kernel) { kernel.plug(0, television()); },
                .displays = {.rules = {{test.match, test.request}}}});
    const SurfaceControl back = color_layer(rig.session(), {0, 0, 999, 999}, blue);
    rig.refresh(6);
    CHECK(rig.screen()->size() == test.size);
    CHECK(rig.session().display().refresh_period == test.period);
    CHECK(rig.display().modes.size() == 4);
    CHECK(rig.log.count(test.complaint.empty() ? "HDMI-A-1 \"Lobby TV\"" : test.complaint) == 1);
}

TEST_CASE("a rotated display turns layers on planes and composed ones alike, and screenshots stay upright") {
    const bool by_panel = GENERATE(false, true);
    KmsRig::Options options{.table = GENERATE(fake::intel(), fake::single_plane())};
    if (by_panel) {
        options.prepare = [](Kernel& kernel) {
            kernel.plug(0, fake::Monitor{.modes = small_monitor().modes, .orientation = 3});
        };
    } else {
        options.displays.rules = {{.rotation = Transform::rotate_90}};
    }
    KmsRig rig(options);
    CHECK(rig.session().display().size == Size{64, 96});
    const Picture picture{"card", {8, 40, 48, 24}};
    const SurfaceControl corner = color_layer(rig.session(), {0, 0, 8, 8}, red);
    const SurfaceControl card = rig.show(picture);
    rig.settle();
    CHECK((rig.way_of("card") == "plane") == (options.table.planes.size() > 1));
    CHECK(rig.pixel(95, 0) == red);
    const PixelAt upright = pixels_of(rig.screenshot());
    CHECK(first_difference(rig.screen(), [&](int x, int y) { return upright(y, 95 - x); }) == "");
    CHECK(post(card, red).transform_hint == Transform::rotate_90);
}

TEST_CASE("displays lie side by side, and a layer can span them or name one") {
    KmsRig rig(two_monitors());
    CHECK(rig.display(1).position == Point{96, 0});
    const SurfaceControl wide = rig.show({"wide", {80, 0, 48, 16}});
    const SurfaceControl badge = color_layer(rig.session(), {-4, 20, 8, 8}, red, "badge");
    Transaction{}.set_display(badge, "HDMI-A-2").apply().value();
    rig.settle();
    CHECK(rig.pixel(0, 20, 1) == red);
    CHECK(rig.pixel(95, 20, 0) == black);
    CHECK(rig.pixel(0, 20, 0) == black);
    CHECK(rig.pixel(95, 0, 0) != black);
    CHECK(rig.difference(0) == "");
    CHECK(rig.difference(1) == "");
    CHECK(layer_named(rig.session(), "badge").bounds == Rect{92, 20, 8, 8});
    CHECK(layer_named(rig.session(), "wide").bounds == Rect{80, 0, 48, 16});
    CHECK(layer_named(rig.session(), "wide").shown_on == "HDMI-A-2");
    CHECK(is_about(frames_taken(rig, wide, "wide", 20), 20));
    rig.settle();
    CHECK(rig.pixel(95, 0, 0) == green);
    CHECK(rig.pixel(0, 0, 1) == green);

    rig.hotplug(1, std::nullopt);
    rig.settle();
    CHECK_FALSE(layer_named(rig.session(), "badge").visible);
    CHECK_REFUSED(rig.session().screenshot("HDMI-A-2"), not_found, "there is HDMI-A-1");
}

TEST_CASE("displays at one position mirror each other") {
    KmsRig::Options options = two_monitors();
    options.displays.rules = {{.position = Point{0, 0}}};
    KmsRig rig(options);
    const SurfaceControl page = rig.show({"page", whole_screen});
    rig.settle();
    CHECK(first_difference(rig.screen(1), pixels_of(rig.screen(0))) == "");
}

TEST_CASE(
    "each display keeps its own pace, and a transaction is presented when all that it can change have it") {
    KmsRig rig(two_monitors(10));
    const SurfaceControl fast = buffer_layer(rig.session(), {0, 0, 32, 32}, "fast");
    const SurfaceControl slow = buffer_layer(rig.session(), {100, 0, 32, 32}, "slow");
    post(fast, red);
    post(slow, red);
    rig.refresh(12);
    CHECK(is_about(frames_taken(rig, fast, "fast", 30), 30));
    CHECK(is_about(frames_taken(rig, slow, "slow", 30), 6));
    rig.refresh(30);

    bool presented = false;
    Transaction{}
        .hide(fast)
        .hide(slow)
        .on_presented([&](const Presentation&) { presented = true; })
        .apply()
        .value();
    for (int i = 0; i < 12 && !presented; ++i) {
        rig.refresh();
        rig.session().dispatch().value();
    }
    CHECK(presented);
    CHECK(rig.pixel(0, 0, 0) == black);
    CHECK(rig.pixel(10, 0, 1) == black);
}

TEST_CASE(
    "overlays that serve two displays are shared out when the second is plugged in, and returned on unplug") {
    KmsRig rig(fake::raspberry_pi());
    const SurfaceControl back = color_layer(rig.session(), {0, 0, 999, 999}, blue);
    std::vector<SurfaceControl> tiles;
    tiles.reserve(7);
    for (int i = 0; i < 7; ++i) {
        tiles.push_back(rig.show({"tile " + std::to_string(i), {8 * i, 0, 8, 8}}));
    }
    rig.settle();
    CHECK(rig.planes_in_use(0) == 8);
    rig.hotplug(1, small_monitor());
    const Picture picture{"video", {100, 0, 32, 32}, Format::nv12};
    const SurfaceControl video = rig.show(picture);
    rig.settle();
    post_tiles(video, picture, 1);
    rig.settle();
    CHECK(rig.planes_in_use(0) == 5);
    CHECK(rig.way_of("video") == "plane");
    CHECK(rig.difference(0) == "");
    CHECK(rig.difference(1) == "");
    rig.hotplug(1, std::nullopt);
    rig.settle();
    CHECK(rig.planes_in_use(0) == 8);
    CHECK(rig.log.count("failed") == 0);
}

TEST_CASE("a monitor for which there is no CRTC waits for one") {
    fake::Table table = fake::intel();
    table.connectors = 2;
    KmsRig::Options options = two_monitors();
    options.table = table;
    KmsRig rig(options);
    const SurfaceControl back = color_layer(rig.session(), {0, 0, 999, 999}, blue);
    rig.settle();
    CHECK(rig.display(1).state == DisplayState::failed);
    CHECK(rig.log.count("no CRTC left") == 1);
    CHECK(rig.daemon->is_idle());
    rig.hotplug(0, std::nullopt);
    rig.settle();
    CHECK(rig.pixel(0, 0, 1) == blue);
    CHECK(rig.display(1).state == DisplayState::on);
}

TEST_CASE("a display that is off stays off, while its clients go on") {
    KmsRig rig;
    const SurfaceControl layer = buffer_layer(rig.session(), whole_screen, "page");
    post(layer, red);
    rig.settle();
    post(layer, red);
    rig.session().sync().value();
    // Switch off at several points of the refresh period.
    rig.daemon->advance(GENERATE(0ms, 5ms, 10ms, 15ms, 19ms));
    rig.session().set_power(false).value();
    // A flip that is pending comes first.
    rig.refresh();
    CHECK_FALSE(rig.screen());
    CHECK(rig.display().state == DisplayState::off);
    rig.settle();
    const int commits = rig.get(&Kernel::commits);
    CHECK(is_throttled(rig, layer, "page"));
    CHECK(rig.get(&Kernel::commits) == commits);
    rig.hotplug(0, std::nullopt);
    rig.hotplug(0, small_monitor());
    rig.settle();
    CHECK_FALSE(rig.screen());

    CHECK_REFUSED(rig.session().set_power(true, "DP-9"), not_found, "\"DP-9\"");
    rig.session().set_power(true, "HDMI-A-1").value();
    rig.settle();
    CHECK(rig.pixel(0, 0) == green);
    CHECK(rig.way_of("page") == "plane");
}

TEST_CASE("clients go on while another session has the seat, and are shown when it returns") {
    KmsRig rig;
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue);
    const SurfaceControl layer = buffer_layer(rig.session(), {8, 8, 32, 32}, "card");
    post(layer, red);
    rig.settle();
    rig.with_device([](fake::Device& device) { device.set_seat(false); });
    CHECK(rig.display().state == DisplayState::away);
    CHECK_FALSE(rig.screen());
    rig.with_device([](fake::Device& device) { device.kernel.show_splash(0, 0, color_of(white)); });
    CHECK(is_throttled(rig, layer, "card"));
    CHECK(rig.pixel(20, 20) == white);

    rig.with_device([](fake::Device& device) { device.set_seat(true); });
    rig.settle();
    CHECK(rig.pixel(20, 20) == green);
    CHECK(rig.difference() == "");
    CHECK(rig.log.count("failed") == 0);
}

}  // namespace surface::test
