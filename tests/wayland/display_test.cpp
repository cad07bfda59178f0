// Scaled, rotated and mirrored displays, and the protocols that change displays.

#include <fractional-scale-v1-client.h>
#include <unistd.h>
#include <viewporter-client.h>
#include <wlr-layer-shell-unstable-v1-client.h>
#include <wlr-screencopy-unstable-v1-client.h>

#include <cmath>

#include "compositor/core/compositor.h"
#include "compositor/daemon/daemon.h"
#include "compositor/input/input.h"
#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

/// Shows a checkerboard of single pixels, in a buffer that is sized as the fractional-scale protocol says.
void show_checkerboard(App& app, wl_surface* surface, Size size, double scale) {
    const Size pixels{static_cast<int>(std::lround(size.width * scale)),
                      static_cast<int>(std::lround(size.height * scale))};
    const App::Pixels& board = app.pixels(pixels, black);
    std::vector<std::uint32_t> texels;
    texels.reserve(static_cast<std::size_t>(pixels.width) * pixels.height);
    for (int i = 0; i < pixels.width * pixels.height; ++i) {
        texels.push_back((i % pixels.width + i / pixels.width) % 2 == 0 ? 0xff000000 | red
                                                                        : 0xff000000 | blue);
    }
    REQUIRE(::pwrite(board.file.get(), texels.data(), 4 * texels.size(), 0) > 0);
    wp_viewport_set_destination(app.viewport(surface), size.width, size.height);
    app.show(surface, board.buffer);
}

std::map<std::uint32_t, int> count_colors(const Buffer& picture) {
    std::map<std::uint32_t, int> counts;
    const Mapping mapping = picture.map(Access::read).value();
    for (int y = 0; y < picture.size().height; ++y) {
        for (int x = 0; x < picture.size().width; ++x) {
            ++counts[row_of(mapping, y)[x] & white];
        }
    }
    return counts;
}

double preferred_scale(App& app, wl_surface* surface) {
    app.keep(wp_fractional_scale_manager_v1_get_fractional_scale(
        app.global<wp_fractional_scale_manager_v1>(wp_fractional_scale_manager_v1_interface), surface));
    const std::string event = app.take("wp_fractional_scale_v1").back();
    return std::stod(event.substr(event.find(' '))) / 120;
}

const std::string mirrored = "[[display]]\nmatch = 'HEADLESS-2'\nmode = '160x128'\nmirror = 'HEADLESS-1'\n";

}  // namespace

TEST_CASE("a checkerboard of single pixels fills the display and stays sharp at any scale") {
    const std::string config = GENERATE("[[display]]\nscale = 1.25", "[[window]]\nscale = 1.25",
                                        "[[display]]\nscale = 1.25\nrotation = 90",
                                        "[[display]]\nscale = 1.33\n[[window]]\nscale = 1.1",
                                        "[[display]]\nscale = 3", "[[display]]\nscale = 0.75");
    INFO(config);
    WaylandRig rig(config, {1366, 768});
    App app(rig.socket());
    const auto window = app.toplevel("board");
    show_checkerboard(app, window.surface, app.offered(), preferred_scale(app, window.surface));
    const std::map<std::uint32_t, int> expected{{blue, 1366 * 768 / 2}, {red, 1366 * 768 / 2}};
    CHECK(count_colors(*rig.screen("HEADLESS-1")) == expected);
}

TEST_CASE("dialogs, menus and panels are sharp where their corners fall between pixels") {
    WaylandRig rig("[[display]]\nscale = 1.25", {100, 100});
    App app(rig.socket());
    const auto panel = app.panel(ZWLR_LAYER_SHELL_V1_LAYER_TOP, {33, 7}, green);
    show_checkerboard(app, panel.surface, {33, 7}, preferred_scale(app, panel.surface));
    const auto dialog = app.dialog(app.window("main", black), "dialog", {21, 19}, green);
    show_checkerboard(app, dialog.surface, {21, 19}, preferred_scale(app, dialog.surface));
    const auto menu = app.popup(dialog, {23, 21, 9, 11});
    wl_surface_commit(menu.surface);
    show_checkerboard(app, menu.surface, {9, 11}, preferred_scale(app, menu.surface));
    auto counts = count_colors(*rig.screen("HEADLESS-1"));
    CHECK(counts.size() == 3);
    CHECK(counts[red] + counts[blue] == 41 * 9 + 26 * 24 + 11 * 14);
}

TEST_CASE("wl_output tells the mode, the scale and the transform, and input is in logical units") {
    WaylandRig rig("[[display]]\nscale = 2\nrotation = 90", {80, 40});
    App app(rig.socket());
    app.listen();
    app.global<wl_output>(wl_output_interface);
    CHECK(app.take("wl_output.geometry") == Lines{"wl_output.geometry 0 0 0 0 0 surfaced HEADLESS-1 3"});
    CHECK(app.take("wl_output.mode") == Lines{"wl_output.mode 1 80 40 50000"});
    CHECK(app.take("wl_output.scale") == Lines{"wl_output.scale 2"});
    const auto window = app.toplevel("app");
    CHECK(app.offered() == Size{20, 40});
    if (app.version_of("wl_compositor") >= 6) {
        CHECK(app.take("wl_surface.preferred") ==
              Lines{"wl_surface.preferred_buffer_scale 2", "wl_surface.preferred_buffer_transform 3"});
    }

    // A buffer that is drawn as wl_output says reaches the panel unchanged.
    const App::Pixels& turned = app.pixels({80, 40}, red);
    turned.paint({3, 5, 1, 1}, 0xff000000 | green);
    wl_surface_set_buffer_scale(window.surface, 2);
    wl_surface_set_buffer_transform(window.surface, 3);
    app.show(window.surface, turned.buffer);
    CHECK(rig.area_of(green) == Rect{3, 5, 1, 1});
    rig.daemon.on_its_thread([&] {
        compositor::Input& input = rig.daemon.parts().input();
        compositor::InputDevice(input).touch_down(0, input.layout().on_panel("", {0.25, 0.5}), input.now());
    });
    CHECK(app.take("wl_touch.down") == Lines{"wl_touch.down 0 10 30"});
}

TEST_CASE("a rule's scale reaches apps that read only wl_output, and no other app") {
    WaylandRig rig("[[window]]\napp_id = 'large'\nscale = 2");
    App large(rig.socket());
    App other(rig.socket());
    large.global<wl_output>(wl_output_interface);
    other.global<wl_output>(wl_output_interface);
    large.toplevel("large");
    other.toplevel("other");
    CHECK(large.take("wl_output.scale").back() == "wl_output.scale 2");
    CHECK(other.take("wl_output.scale") == Lines{"wl_output.scale 1"});
}

TEST_CASE("a new scale reaches running apps") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.window("app", red);
    CHECK(preferred_scale(app, window.surface) == 1);
    rig.reconfigure("[[display]]\nscale = 2");
    rig.refresh();
    CHECK(app.take("wp_fractional_scale_v1") == Lines{"wp_fractional_scale_v1.preferred_scale 240"});
    CHECK(app.offered() == Size{32, 32});
}

TEST_CASE("a native app learns the scale, and a buffer of that many pixels is sharp") {
    WaylandRig rig("[[display]]\nscale = 1.25", {100, 100});
    CHECK(rig.session.display().size == Size{80, 80});
    CHECK(rig.session.display().pixel_size == Size{100, 100});
    const SurfaceControl layer = buffer_layer(rig.session, {3, 3, 21, 21});
    CHECK(layer.surface().status().value().scale == 1.25);
    layer.surface().set_buffer_size({26, 26}).value();
    LockedFrame frame = layer.surface().lock().value();
    for (int i = 0; i < 26 * 26; ++i) {
        frame.row(i / 26)[i % 26] = 0xff000000 | ((i / 26 + i % 26) % 2 == 0 ? red : blue);
    }
    frame.post().value();
    const std::map<std::uint32_t, int> expected{{black, 100 * 100 - 26 * 26}, {blue, 338}, {red, 338}};
    CHECK(count_colors(*rig.screen("HEADLESS-1")) == expected);
}

TEST_CASE("the cursor is drawn for the display's scale") {
    WaylandRig rig("[[display]]\nscale = 2", {128, 128});
    App app(rig.socket());
    wl_pointer* pointer = app.listen();
    app.global<wl_output>(wl_output_interface);
    app.window("app", green);
    rig.move({10.5, 10});
    const Rect arrow = rig.area_of(black);
    CHECK((arrow.height > 34 && arrow.height < 44));

    app.take("wl_surface");
    wl_surface* cursor = app.surface();
    wl_pointer_set_cursor(pointer, app.serial(), cursor, 1, 1);
    CHECK(app.take("wl_surface.enter").size() == 1);
    const App::Pixels& image = app.pixels({8, 8}, red);
    image.paint({1, 1, 1, 1}, 0xff000000 | blue);
    wl_surface_set_buffer_scale(cursor, 2);
    app.show(cursor, image.buffer);
    CHECK(rig.area_of(red) == Rect{19, 18, 8, 8});
    CHECK(rig.area_of(blue) == Rect{20, 19, 1, 1});
}

TEST_CASE("screencopy has every pixel of the panel, in the panel's orientation") {
    WaylandRig rig("[[display]]\nscale = 2\nrotation = 90", {80, 40});
    const SurfaceControl mark = color_layer(rig.session, {0, 0, 1, 2}, red);
    App app(rig.socket());
    auto* frame = app.keep(zwlr_screencopy_manager_v1_capture_output(
        app.global<zwlr_screencopy_manager_v1>(zwlr_screencopy_manager_v1_interface), 0,
        app.global<wl_output>(wl_output_interface)));
    CHECK(app.take("zwlr_screencopy_frame_v1.buffer ") ==
          Lines{"zwlr_screencopy_frame_v1.buffer 1 80 40 320"});
    const App::Pixels& target = app.pixels({80, 40}, blue);
    zwlr_screencopy_frame_v1_copy(frame, target.buffer);
    app.sync();
    const BufferRef screen = rig.screen("HEADLESS-1");
    REQUIRE(area_of(*screen, red) == Rect{76, 0, 4, 2});
    std::vector<std::uint32_t> copied(80 * 40);
    REQUIRE(::pread(target.file.get(), copied.data(), 4 * copied.size(), 0) > 0);
    for (int i = 0; i < std::ssize(copied); ++i) {
        REQUIRE((copied[i] & white) == rgb_at(*screen, i % 80, i / 80));
    }
}

TEST_CASE(
    "a mirror of another size shows windows, panels, native layers and the cursor, between black bars") {
    WaylandRig rig(mirrored);
    App app(rig.socket());
    wl_pointer* pointer = app.listen();
    app.panel(ZWLR_LAYER_SHELL_V1_LAYER_TOP, {64, 10}, blue);
    app.window("app", red);
    const SurfaceControl wide = color_layer(rig.session, {-20, 50, 200, 4}, green);
    rig.move({30, 30});
    app.sync();
    wl_surface* cursor = app.surface();
    wl_pointer_set_cursor(pointer, app.serial(), cursor, 0, 0);
    app.show(cursor, {4, 4}, white);

    const BufferRef mirror = rig.screen("HEADLESS-2");
    CHECK(area_of(*mirror, blue) == Rect{16, 0, 128, 20});
    CHECK(area_of(*mirror, red) == Rect{16, 20, 128, 108});
    CHECK(area_of(*mirror, green) == Rect{16, 100, 128, 8});
    CHECK(rgb_at(*mirror, 80, 64) == white);
    CHECK(std::ranges::count_if(app.take("wl_registry.global"), [](const std::string& line) {
              return line.find("wl_output") != std::string::npos;
          }) == 1);
    CHECK(rig.session.displays().value().back().mirror_of == "HEADLESS-1");
}

TEST_CASE("a mirror goes on, and takes touches, while its source is off") {
    WaylandRig rig(mirrored);
    App app(rig.socket());
    app.listen();
    const auto window = app.window("app", red);
    rig.session.set_power(false, "HEADLESS-1").value();
    app.show(window.surface, {64, 64}, green);
    CHECK(area_of(*rig.screen("HEADLESS-2"), green) == Rect{16, 0, 128, 128});
    rig.daemon.on_its_thread([&] {
        compositor::Input& input = rig.daemon.parts().input();
        // The first touch is on a black bar.
        for (const double x : {0.02, 0.25}) {
            compositor::InputDevice(input).touch_down(0, input.layout().on_panel("HEADLESS-2", {x, 0.5}),
                                                      input.now());
        }
    });
    CHECK(app.take("wl_touch.down") == Lines{"wl_touch.down 0 12 32"});
}

TEST_CASE("two displays at one position both show a window and a panel, unless a rule names one of them") {
    const bool is_named = GENERATE(false, true);
    WaylandRig rig(
        std::string(
            "[[display]]\nmatch = 'HEADLESS-2'\nposition = [100, 0]\n[[display]]\nposition = [100, 0]\n") +
        (is_named ? "[[window]]\ndisplay = 'HEADLESS-1'" : ""));
    App app(rig.socket());
    app.panel(ZWLR_LAYER_SHELL_V1_LAYER_TOP, {64, 10}, blue);
    app.window("app", red);
    CHECK(area_of(*rig.screen("HEADLESS-1"), red) == Rect{0, 10, 64, 54});
    CHECK(area_of(*rig.screen("HEADLESS-2"), red) == (is_named ? Rect{} : Rect{0, 10, 64, 54}));
    CHECK(area_of(*rig.screen("HEADLESS-2"), blue) == Rect{0, 0, 64, 10});
}

}  // namespace surface::test
