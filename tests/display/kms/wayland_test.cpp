// Wayland apps on the fake device: hotplug, and planes.

#include <content-type-v1-client.h>
#include <wlr-layer-shell-unstable-v1-client.h>
#include <wlr-output-power-management-unstable-v1-client.h>

#include "compositor/core/compositor.h"
#include "tests/display/kms/rig.h"
#include "tests/wayland/app.h"

namespace surface::test {
namespace {

using Events = std::vector<std::string>;

/// Shows a dma-buf. The fake device takes a queue's buffer for one.
void show_dma_buf(KmsRig& rig, App& app, wl_surface* surface, Size size, std::uint32_t rgb) {
    const SurfaceControl source = buffer_layer(rig.session(), {0, 0, size.width, size.height}, "source");
    const BufferRef buffer =
        source.surface().dequeue({.format = Format::xrgb8888, .usage = Usage::cpu_write}).value().buffer();
    fill(*buffer, rgb);
    app.show(surface, app.dma_buf(*buffer));
}

}  // namespace

TEST_CASE("a kiosk app notices nothing when its display is unplugged or switched off") {
    const bool has_second_display = GENERATE(false, true);
    const bool is_unplugged = GENERATE(true, false);
    KmsRig rig({.table = fake::raspberry_pi(), .prepare = [&](fake::Kernel& kernel) {
                    kernel.plug(0, small_monitor());
                    if (has_second_display) {
                        kernel.plug(1, fake::Monitor{.modes = {{{64, 48}, 50}}});
                    }
                }});
    App app(rig.daemon->wayland_socket());
    app.listen();
    app.panel(ZWLR_LAYER_SHELL_V1_LAYER_TOP, {96, 8}, blue);
    app.window("kiosk", red);
    rig.settle();
    app.take("");

    if (is_unplugged) {
        rig.hotplug(0, std::nullopt);
    } else {
        rig.session().set_power(false, "HDMI-A-1").value();
    }
    rig.refresh(20);
    CHECK(rig.screen() == nullptr);
    CHECK(app.take("wl_registry").empty());
    CHECK(app.take("") == Events{});

    if (is_unplugged) {
        rig.hotplug(0, small_monitor());
    } else {
        rig.session().set_power(true, "HDMI-A-1").value();
    }
    rig.settle();
    CHECK(rig.pixel(5, 30) == red);
    CHECK(rig.pixel(5, 5) == blue);
    CHECK(app.take("") == Events{});
}

TEST_CASE("while the first display is unplugged, a new window opens on the second") {
    KmsRig rig({.table = fake::raspberry_pi(), .prepare = [](fake::Kernel& kernel) {
                    kernel.plug(0, small_monitor());
                    kernel.plug(1, small_monitor());
                }});
    App app(rig.daemon->wayland_socket());
    app.window("old", red);
    rig.settle();
    rig.hotplug(0, std::nullopt);
    rig.settle();
    app.window("new", green);
    rig.settle();
    CHECK(rig.pixel(5, 5, 1) == green);
    CHECK(rig.session().display().name == "HDMI-A-2");
    CHECK_FALSE(layer_named(rig.session(), "old/toplevel").shown_on == "HDMI-A-2");
}

TEST_CASE("windows move on when the cable moves to another socket, or when a rule removes the display") {
    const bool is_removed = GENERATE(false, true);
    const fake::Monitor other{.modes = {{{64, 48}, 50}}};
    KmsRig rig({.table = fake::raspberry_pi(),
                .prepare =
                    [&](fake::Kernel& kernel) {
                        kernel.plug(0, small_monitor());
                        if (is_removed) {
                            kernel.plug(1, other);
                        }
                    },
                .displays = {.rules = {{.stays_when_unplugged = !is_removed}}}});
    App app(rig.daemon->wayland_socket());
    app.window("kiosk", red);
    rig.settle();
    rig.hotplug(0, std::nullopt);
    rig.settle();
    if (!is_removed) {
        rig.hotplug(1, other);
    }
    rig.settle();
    CHECK(rig.pixel(5, 5, 1) == red);
    CHECK(app.take("wl_registry.global_remove").size() == 1);
    CHECK(app.offered() == Size{64, 48});
}

TEST_CASE("a client with the output power protocol switches a display, and hears of other changes") {
    KmsRig rig;
    App app(rig.daemon->wayland_socket());
    app.window("kiosk", red);
    auto* power = app.keep(zwlr_output_power_manager_v1_get_output_power(
        app.global<zwlr_output_power_manager_v1>(zwlr_output_power_manager_v1_interface),
        app.global<wl_output>(wl_output_interface)));
    rig.settle();
    zwlr_output_power_v1_set_mode(power, ZWLR_OUTPUT_POWER_V1_MODE_OFF);
    app.sync();
    rig.settle();
    CHECK(rig.screen() == nullptr);
    rig.session().set_power(true).value();
    CHECK(app.take("zwlr_output_power_v1") == Events{"zwlr_output_power_v1.mode 1",
                                                     "zwlr_output_power_v1.mode 0",
                                                     "zwlr_output_power_v1.mode 1"});
}

TEST_CASE("an app on a portrait panel keeps its plane if it draws as wl_output says") {
    KmsRig rig({.table = fake::raspberry_pi(),
                .displays = {.rules = {{.rotation = Transform::rotate_90, .scale = 2}}}});
    App app(rig.daemon->wayland_socket());
    app.global<wl_output>(wl_output_interface);
    const std::string geometry = app.take("wl_output.geometry").at(0);
    CHECK(geometry.starts_with("wl_output.geometry 0 0 192 128 "));
    const bool draws_turned = GENERATE(true, false);
    const auto window = app.toplevel("player");
    wl_surface_set_buffer_scale(window.surface, 2);
    wl_surface_set_buffer_transform(window.surface, draws_turned ? geometry.back() - '0' : 0);
    show_dma_buf(rig, app, window.surface, draws_turned ? Size{96, 64} : Size{64, 96}, green);
    rig.settle();
    CHECK(rig.pixel(95, 63) == green);
    CHECK((rig.way_of("player/toplevel") == "plane") == draws_turned);
}

TEST_CASE("a surface whose content type is video gets the last plane before a larger one") {
    fake::Table table = fake::raspberry_pi();
    table.refuses = [](const std::vector<fake::LitPlane>& planes) { return planes.size() > 2; };
    KmsRig rig(table);
    App app(rig.daemon->wayland_socket());
    const auto window = app.window("app", blue);
    const auto part = [&](int x, Size size, std::uint32_t type) {
        wl_surface* surface = app.surface();
        wl_subsurface_set_position(app.subsurface(surface, window.surface), x, 0);
        wp_content_type_v1_set_content_type(
            app.keep(wp_content_type_manager_v1_get_surface_content_type(
                app.global<wp_content_type_manager_v1>(wp_content_type_manager_v1_interface), surface)),
            type);
        show_dma_buf(rig, app, surface, size, green);
    };
    const bool is_video = GENERATE(true, false);
    part(0, {48, 40}, WP_CONTENT_TYPE_V1_TYPE_NONE);
    part(48, {40, 40}, is_video ? WP_CONTENT_TYPE_V1_TYPE_VIDEO : WP_CONTENT_TYPE_V1_TYPE_PHOTO);
    wl_surface_commit(window.surface);
    app.sync();
    rig.settle();
    for (const LayerInfo& layer : rig.session().layers().value()) {
        if (layer.name == "app/subsurface") {
            CHECK(!layer.no_plane == (is_video == (layer.bounds.x == 48)));
        }
    }
    CHECK(rig.planes_in_use() == 2);
}

}  // namespace surface::test
