#include <idle-inhibit-unstable-v1-client.h>
#include <linux-dmabuf-unstable-v1-client.h>
#include <linux-explicit-synchronization-unstable-v1-client.h>
#include <single-pixel-buffer-v1-client.h>
#include <unistd.h>
#include <viewporter-client.h>

#include "shared/allocator.h"
#include "tests/wayland/rig.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

zwp_linux_surface_synchronization_v1* synchronization_of(App& app, wl_surface* surface) {
    return app.keep(zwp_linux_explicit_synchronization_v1_get_synchronization(
        app.global<zwp_linux_explicit_synchronization_v1>(zwp_linux_explicit_synchronization_v1_interface),
        surface));
}

}  // namespace

TEST_CASE("a Wayland surface is a layer, which is listed and changed as any other") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.window("kiosk", red);
    CHECK(rig.area_of(red) == Rect{0, 0, 64, 64});
    const LayerInfo layer = rig.layer("kiosk/toplevel");
    CHECK(layer.parent == rig.layer("kiosk").id);
    CHECK(layer.pid == ::getpid());
    CHECK(layer.composition == Composition::cpu);
    CHECK(layer.frame_number == 1);

    Transaction().set_position(rig.session.control(*layer.parent), {10, 0}).apply().value();
    app.show(window.surface, {64, 64}, green);
    CHECK(rig.area_of(green) == Rect{10, 0, 54, 64});
    app.show(window.surface, nullptr);
    CHECK(rig.area_of(green).empty());
}

TEST_CASE("each buffer transform turns the picture and its damage as Wayland says") {
    // Where the buffer's top left quarter lands.
    const auto [transform, corner] =
        GENERATE(table<int, Point>({{WL_OUTPUT_TRANSFORM_NORMAL, {0, 0}},
                                    {WL_OUTPUT_TRANSFORM_90, {32, 0}},
                                    {WL_OUTPUT_TRANSFORM_180, {32, 32}},
                                    {WL_OUTPUT_TRANSFORM_270, {0, 32}},
                                    {WL_OUTPUT_TRANSFORM_FLIPPED, {32, 0}},
                                    {WL_OUTPUT_TRANSFORM_FLIPPED_90, {0, 0}},
                                    {WL_OUTPUT_TRANSFORM_FLIPPED_180, {0, 32}},
                                    {WL_OUTPUT_TRANSFORM_FLIPPED_270, {32, 32}}}));
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.toplevel("turned");
    wl_surface_set_buffer_transform(window.surface, transform);
    wl_surface_set_buffer_scale(window.surface, 2);
    app.show(window.surface, {128, 128}, blue);
    rig.refresh();

    const App::Pixels& next = app.pixels({128, 128}, blue);
    next.paint({0, 0, 64, 64}, 0xffff0000);
    const Rect expected{static_cast<int>(corner.x), static_cast<int>(corner.y), 32, 32};
    wl_surface_attach(window.surface, next.buffer, 0, 0);
    wl_surface_damage(window.surface, expected.x, expected.y, 32, 32);
    wl_surface_commit(window.surface);
    app.sync();
    CHECK(rig.area_of(red) == expected);
}

TEST_CASE("a viewport crops and stretches, and a single pixel fills it") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.toplevel("video");
    wp_viewport* viewport = app.viewport(window.surface);
    const App::Pixels& pixels = app.pixels({16, 16}, green);
    pixels.paint({4, 4, 8, 8}, 0xffff0000);
    wp_viewport_set_source(viewport, wl_fixed_from_int(4), wl_fixed_from_int(4), wl_fixed_from_int(8),
                           wl_fixed_from_int(8));
    wp_viewport_set_destination(viewport, 40, 20);
    app.show(window.surface, pixels.buffer);
    CHECK(rig.area_of(red) == Rect{12, 22, 40, 20});

    const wl_fixed_t none = wl_fixed_from_int(-1);
    wp_viewport_set_source(viewport, none, none, none, none);
    auto* factory =
        app.global<wp_single_pixel_buffer_manager_v1>(wp_single_pixel_buffer_manager_v1_interface);
    app.show(window.surface, app.keep(wp_single_pixel_buffer_manager_v1_create_u32_rgba_buffer(
                                 factory, 0, 0, UINT32_MAX / 5, UINT32_MAX / 5)));
    CHECK(rig.area_of(0x000033) == Rect{12, 22, 40, 20});

    wp_viewport_set_source(viewport, 0, 0, wl_fixed_from_int(2), wl_fixed_from_int(1));
    wl_surface_commit(window.surface);
    CHECK(app.connection_error() == "wp_viewport error 2");
}

TEST_CASE("a viewport's source may start between pixels") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.toplevel("video");
    const App::Pixels& pixels = app.pixels({16, 64}, black);
    pixels.paint({4, 0, 12, 64}, 0xffff0000);
    wp_viewport* viewport = app.viewport(window.surface);
    wp_viewport_set_source(viewport, wl_fixed_from_double(2.25), 0, wl_fixed_from_int(8),
                           wl_fixed_from_int(64));
    wp_viewport_set_destination(viewport, 64, 64);
    app.show(window.surface, pixels.buffer);
    // Pixel x samples the buffer at 2.25 + (x + 0.5) / 8, and red rises from 3.5 to 4.5.
    CHECK(rig.area_of(red) == Rect{18, 0, 46, 64});
    CHECK(rig.area_of(black) == Rect{0, 0, 10, 64});
    CHECK(rig.pixel(13, 5) >> 16U == 112);
}

TEST_CASE("an opaque region that covers a part of the surface hides what lies beneath that part") {
    WaylandRig rig;
    const SurfaceControl hidden = color_layer(rig.session, {10, 10, 20, 20}, blue, "hidden");
    const SurfaceControl beside = color_layer(rig.session, {50, 10, 10, 10}, blue, "beside");
    App app(rig.socket());
    const auto window = app.toplevel("shadowed");
    const App::Pixels& pixels = app.pixels({64, 64}, red);
    pixels.paint({40, 0, 24, 64}, 0);
    app.show(window.surface, pixels.buffer);
    rig.refresh();
    CHECK(rig.layer("hidden").visible);

    wl_surface_set_opaque_region(window.surface, app.region({0, 0, 40, 64}));
    wl_surface_commit(window.surface);
    app.sync();
    CHECK(rig.area_of(red) == Rect{0, 0, 40, 64});
    CHECK(rig.area_of(blue) == Rect{50, 10, 10, 10});
    CHECK_FALSE(rig.layer("hidden").visible);
}

TEST_CASE("a buffer whose stride is too short shows nothing, and the app goes on") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.toplevel("browser");
    wl_shm_pool* pool = app.keep(wl_shm_create_pool(app.global<wl_shm>(wl_shm_interface),
                                                    app.pixels({48, 64}, green).file.get(), 4 * 48 * 64));
    app.show(window.surface,
             app.keep(wl_shm_pool_create_buffer(pool, 0, 64, 64, 4 * 48, WL_SHM_FORMAT_ARGB8888)));
    CHECK(rig.area_of(black) == Rect{0, 0, 64, 64});
    app.show(window.surface, {64, 64}, red);
    CHECK(rig.area_of(red) == Rect{0, 0, 64, 64});
    CHECK(app.take("wl_buffer") == Lines{"wl_buffer.release"});
}

TEST_CASE("shared memory can hold YUV") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.toplevel("video");
    const auto format = GENERATE(WL_SHM_FORMAT_NV12, WL_SHM_FORMAT_YUV420);
    // White luma, and then neutral chroma.
    const App::Pixels& memory = app.pixels({16, 96}, 0);
    memory.paint({0, 0, 16, 64}, 0xebebebeb);
    memory.paint({0, 64, 16, 32}, 0x80808080);
    wl_shm_pool* pool =
        app.keep(wl_shm_create_pool(app.global<wl_shm>(wl_shm_interface), memory.file.get(), 64));
    wl_shm_pool_resize(pool, 64 * 96);
    app.show(window.surface, app.keep(wl_shm_pool_create_buffer(pool, 0, 64, 64, 64, format)));
    CHECK(rig.area_of(white) == Rect{0, 0, 64, 64});
    app.keep(wl_shm_pool_create_buffer(pool, 4, 64, 64, 64, format));
    CHECK(app.connection_error() == "wl_shm_pool error 1");
}

TEST_CASE("linux-dmabuf imports what it offers, and says when it cannot") {
    WaylandRig rig;
    App app(rig.socket());
    CHECK(app.version_of("zwp_linux_dmabuf_v1") == 4);
    const auto window = app.toplevel("gpu");
    const BufferRef buffer = MemfdAllocator().allocate({{64, 64}, Format::xrgb8888}, 0).value();
    fill(*buffer, green);
    const auto create = [&](int height) {
        auto* params = app.keep(zwp_linux_dmabuf_v1_create_params(
            app.global<zwp_linux_dmabuf_v1>(zwp_linux_dmabuf_v1_interface)));
        zwp_linux_buffer_params_v1_add(params, buffer->planes()[0].fd.get(), 0, 0, buffer->planes()[0].stride,
                                       0, 0);
        zwp_linux_buffer_params_v1_create(params, 64, height, static_cast<std::uint32_t>(Format::xrgb8888),
                                          0);
        return app.take("zwp_linux_buffer_params_v1");
    };
    CHECK(create(1000) == Lines{"zwp_linux_buffer_params_v1.failed"});
    REQUIRE(create(64) == Lines{"zwp_linux_buffer_params_v1.created"});
    app.show(window.surface, reinterpret_cast<wl_buffer*>(app.newest()));
    CHECK(rig.pixel(5, 5) == green);
}

TEST_CASE("a commit that waits for its fence holds back no other surface") {
    WaylandRig rig("[[window]]\napp_id = 'slow'\nrect = [0, 0, 32, 64]\n[[window]]\nrect = [32, 0, 32, 64]");
    App app(rig.socket());
    const auto slow = app.window("slow", red);
    const auto quick = app.window("quick", red);
    wl_surface* badge = app.surface();
    wl_subsurface_set_desync(app.subsurface(badge, slow.surface));
    wl_surface_commit(slow.surface);

    const ManualFence fence;
    auto* synchronization = synchronization_of(app, slow.surface);
    zwp_linux_surface_synchronization_v1_set_acquire_fence(synchronization, fence.fence().fd());
    app.keep(zwp_linux_surface_synchronization_v1_get_release(synchronization));
    app.show(slow.surface, {32, 64}, green);
    // This commit has no fence, but must wait behind the earlier one.
    app.show(slow.surface, {32, 64}, white);
    app.show(quick.surface, {32, 64}, blue);
    app.show(badge, {4, 4}, blue);
    rig.refresh(3);
    CHECK(rig.pixel(10, 10) == red);
    CHECK(rig.pixel(1, 1) == blue);
    CHECK(rig.pixel(40, 10) == blue);
    CHECK(app.take("zwp_linux_buffer_release_v1").empty());

    fence.signal();
    CHECK(app.await("zwp_linux_buffer_release_v1") == "zwp_linux_buffer_release_v1.immediate_release");
    CHECK(rig.pixel(10, 10) == white);
}

TEST_CASE("a parent and its synchronised subsurface wait for each other's fences") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.window("player", red);
    wl_surface* video = app.surface();
    wl_subsurface_set_position(app.subsurface(video, window.surface), 8, 8);
    const ManualFence fence;
    zwp_linux_surface_synchronization_v1_set_acquire_fence(synchronization_of(app, video),
                                                           fence.fence().fd());
    app.show(video, {16, 16}, blue);
    app.keep(wl_surface_frame(window.surface));
    app.show(window.surface, {64, 64}, green);
    CHECK(rig.area_of(red) == Rect{0, 0, 64, 64});

    fence.signal();
    app.sync();
    CHECK(rig.area_of(blue) == Rect{8, 8, 16, 16});
    CHECK(rig.daemon.pixel(0, 0) == green);
}

TEST_CASE("subsurfaces are restacked with their parent's commit, for both drawing and input") {
    WaylandRig rig;
    App app(rig.socket());
    app.listen();
    const auto window = app.window("stack", red);
    wl_surface* lower = app.surface();
    wl_surface* upper = app.surface();
    wl_subsurface* lower_role = app.subsurface(lower, window.surface);
    wl_subsurface_set_position(app.subsurface(upper, window.surface), 4, 4);
    app.show(lower, {16, 16}, green);
    app.show(upper, {16, 16}, blue);
    wl_surface_commit(window.surface);
    wl_subsurface_place_above(lower_role, upper);
    app.sync();
    CHECK(rig.pixel(8, 8) == blue);

    wl_surface_commit(window.surface);
    app.sync();
    CHECK(rig.pixel(8, 8) == green);
    rig.touch({8, 8});
    CHECK(app.take("wl_touch") == Lines{"wl_touch.down 0 8 8"});

    wl_subsurface_place_below(lower_role, window.surface);
    wl_surface_commit(window.surface);
    app.sync();
    CHECK(rig.area_of(green).empty());
}

TEST_CASE("an idle inhibitor keeps the display on while its surface is seen") {
    WaylandRig rig("[input]\nidle_timeout = 1");
    App app(rig.socket());
    const auto window = app.window("player", red);
    app.keep(zwp_idle_inhibit_manager_v1_create_inhibitor(
        app.global<zwp_idle_inhibit_manager_v1>(zwp_idle_inhibit_manager_v1_interface), window.surface));
    app.sync();
    rig.daemon.advance(5s);
    CHECK(rig.session.displays().value().front().state == DisplayState::on);

    const SurfaceControl cover = color_layer(rig.session, {0, 0, 64, 64}, blue);
    rig.refresh();
    rig.daemon.advance(2s);
    CHECK(rig.session.displays().value().front().state == DisplayState::off);
}

}  // namespace surface::test
