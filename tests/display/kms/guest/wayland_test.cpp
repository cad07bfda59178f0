#include <linux-dmabuf-unstable-v1-client.h>
#include <linux-explicit-synchronization-unstable-v1-client.h>
#include <presentation-time-client.h>

#include "compositor/memory/sources.h"
#include "tests/display/kms/guest/guest.h"
#include "tests/native/drawing.h"
#include "tests/wayland/app.h"

namespace surface::test {

TEST_CASE("vkms: a Wayland client's dma-buf lands on an overlay plane, once its sync_file has signalled") {
    IN_GUEST("vkms");
    GuestDaemon daemon("cpu", "[[display]]\nmode = '640x480'\n[[window]]\nrect = [100, 80, 320, 240]");
    const SurfaceControl page = daemon.show({"page", guest_screen});
    App app(std::filesystem::path(daemon.socket()).replace_filename("wayland-1").string());
    const auto window = app.toplevel("player");
    auto* dmabuf = app.global<zwp_linux_dmabuf_v1>(zwp_linux_dmabuf_v1_interface);
    app.keep(zwp_linux_dmabuf_v1_get_surface_feedback(dmabuf, window.surface));
    CHECK(app.take("zwp_linux_dmabuf_feedback_v1.tranche_flags") ==
          std::vector<std::string>{"zwp_linux_dmabuf_feedback_v1.tranche_flags 1",
                                   "zwp_linux_dmabuf_feedback_v1.tranche_flags 0"});

    const auto import = [&](std::uint32_t rgb) {
        const BufferRef buffer = compositor::open_kernel_memory("/dev")
                                     .front()
                                     .allocate({app.offered(), Format::xrgb8888}, 0)
                                     .value();
        fill(*buffer, rgb);
        auto* params = app.keep(zwp_linux_dmabuf_v1_create_params(dmabuf));
        zwp_linux_buffer_params_v1_add(params, buffer->planes()[0].fd.get(), 0, 0, buffer->planes()[0].stride,
                                       0, 0);
        return app.keep(zwp_linux_buffer_params_v1_create_immed(
            params, 320, 240, static_cast<std::uint32_t>(Format::xrgb8888), 0));
    };
    const auto check_screen = [&](std::uint32_t rgb) {
        daemon.settle();
        const BufferRef picture = daemon.session().screenshot().value();
        CHECK(area_of(*picture, rgb) == Rect{100, 80, 320, 240});
        CHECK(screen_crc() == crc_of(*picture));
        CHECK(daemon.way_of("player/toplevel") == "plane");
    };
    app.show(window.surface, import(0x123456));
    check_screen(0x123456);
    const auto layers = daemon.session().layers().value();
    const auto planes = daemon.session().displays().value().front().planes;
    CHECK(std::ranges::find(planes, layers.back().id, &PlaneInfo::layer)->kind == PlaneKind::overlay);

    Timeline timeline;
    auto* synchronization = app.keep(zwp_linux_explicit_synchronization_v1_get_synchronization(
        app.global<zwp_linux_explicit_synchronization_v1>(zwp_linux_explicit_synchronization_v1_interface),
        window.surface));
    zwp_linux_surface_synchronization_v1_set_acquire_fence(synchronization, timeline.next_fence().fd());
    app.keep(
        wp_presentation_feedback(app.global<wp_presentation>(wp_presentation_interface), window.surface));
    app.show(window.surface, import(0x654321));
    check_screen(0x123456);
    CHECK(app.take("wl_buffer").empty());

    timeline.advance();
    // The flags (9) say that the frame was shown at a vblank, and without a copy.
    CHECK(app.await("wp_presentation_feedback.presented").ends_with(" 9"));
    CHECK(app.await("wl_buffer") == "wl_buffer.release");
    check_screen(0x654321);
}

}  // namespace surface::test
