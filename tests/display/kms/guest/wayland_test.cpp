#include <linux-dmabuf-unstable-v1-client.h>
#include <linux-explicit-synchronization-unstable-v1-client.h>
#include <presentation-time-client.h>
#include <sys/stat.h>

#if HAVE_SYNCOBJ
#include <fcntl.h>
#include <linux-drm-syncobj-v1-client.h>
#include <xf86drm.h>
#endif

#include "compositor/memory/sources.h"
#include "tests/display/kms/guest/guest.h"
#include "tests/native/drawing.h"
#include "tests/support/programs.h"
#include "tests/wayland/app.h"

namespace surface::test {

namespace {

wl_buffer* import_dma_buf(App& app, Size size, std::uint32_t rgb) {
    const BufferRef buffer =
        compositor::open_kernel_memory("/dev").front().allocate({size, Format::xrgb8888}, 0).value();
    fill(*buffer, rgb);
    return app.dma_buf(*buffer);
}

}  // namespace

TEST_CASE("vkms: Wayland clients are told to draw with a GPU that is separate from the display") {
    IN_GUEST("vkms");
    shell("modprobe vgem");
    GuestDaemon daemon;
    App app(std::filesystem::path(daemon.socket()).replace_filename("wayland-1").string());
    const auto feedback = [&](const std::string& event) {
        auto* dmabuf = app.global<zwp_linux_dmabuf_v1>(zwp_linux_dmabuf_v1_interface);
        app.keep(zwp_linux_dmabuf_v1_get_surface_feedback(dmabuf, app.surface()));
        std::string devices;
        for (const std::string& line : app.take("zwp_linux_dmabuf_feedback_v1." + event)) {
            devices += line.substr(line.find('['));
        }
        app.take("");
        return devices;
    };
    const auto device = [](const char* node) {
        struct stat status{};
        REQUIRE(::stat(node, &status) == 0);
        return '[' + std::to_string(status.st_rdev) + " 0]";
    };
    CHECK(feedback("main_device") == device("/dev/dri/renderD128"));
    CHECK(feedback("tranche_target_device") == device("/dev/dri/card0") + device("/dev/dri/renderD128"));
}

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

    const auto import = [&](std::uint32_t rgb) { return import_dma_buf(app, {320, 240}, rgb); };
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
    // The flags (15) say that the device has reported the vblank and its time, and that there was no copy.
    const std::string presented = app.await("wp_presentation_feedback.presented");
    CHECK(presented.ends_with(" 15"));
    CHECK_FALSE(presented.ends_with(" 0 15"));
    CHECK(app.await("wl_buffer") == "wl_buffer.release");
    check_screen(0x654321);
}

TEST_CASE(
    "virtio-gpu: a commit waits for its syncobj acquire point, and its release point signals once it is "
    "replaced") {
#if HAVE_SYNCOBJ
    IN_GUEST("virtio");
    GuestDaemon daemon;
    App app(std::filesystem::path(daemon.socket()).replace_filename("wayland-1").string());
    const auto window = app.toplevel("game");
    const Fd device(::open("/dev/dri/renderD128", O_RDWR | O_CLOEXEC));
    auto* manager = app.global<wp_linux_drm_syncobj_manager_v1>(wp_linux_drm_syncobj_manager_v1_interface);
    const auto new_timeline = [&] {
        std::uint32_t handle = 0;
        int fd = -1;
        REQUIRE(::drmSyncobjCreate(device.get(), 0, &handle) == 0);
        REQUIRE(::drmSyncobjHandleToFD(device.get(), handle, &fd) == 0);
        return std::pair{handle,
                         app.keep(wp_linux_drm_syncobj_manager_v1_import_timeline(manager, Fd(fd).get()))};
    };
    const auto acquire = new_timeline();
    const std::array releases{new_timeline(), new_timeline()};
    auto* points = app.keep(wp_linux_drm_syncobj_manager_v1_get_surface(manager, window.surface));
    const auto commit = [&](std::uint32_t frame, std::uint32_t rgb) {
        wp_linux_drm_syncobj_surface_v1_set_acquire_point(points, acquire.second, 0, frame + 1);
        wp_linux_drm_syncobj_surface_v1_set_release_point(points, releases.at(frame).second, 0, 1);
        app.show(window.surface, import_dma_buf(app, app.offered(), rgb));
    };
    const auto signal_acquire = [&](std::uint64_t point) {
        REQUIRE(::drmSyncobjTimelineSignal(device.get(), &acquire.first, &point, 1) == 0);
    };
    const auto is_released = [&](std::uint32_t frame, Duration timeout) {
        std::uint32_t handle = releases.at(frame).first;
        std::uint64_t point = 1;
        return ::drmSyncobjTimelineWait(device.get(), &handle, &point, 1,
                                        deadline_after(timeout).time_since_epoch().count(),
                                        DRM_SYNCOBJ_WAIT_FLAGS_WAIT_FOR_SUBMIT, nullptr) == 0;
    };
    const auto shown = [&] {
        daemon.settle();
        return rgb_at(*daemon.session().screenshot().value(), 5, 5);
    };

    commit(0, red);
    CHECK(shown() == black);
    signal_acquire(1);
    CHECK(shown() == red);
    commit(1, green);
    CHECK(shown() == red);
    CHECK_FALSE(is_released(0, {}));
    signal_acquire(2);
    CHECK(is_released(0, wait_timeout));
    CHECK(shown() == green);
    CHECK_FALSE(is_released(1, {}));

    app.show(window.surface, import_dma_buf(app, app.offered(), blue));
    CHECK(app.connection_error() == "wp_linux_drm_syncobj_surface_v1 error 4");
    CHECK(is_released(1, wait_timeout));
#else
    SKIP_TEST("the daemon was built without linux-drm-syncobj");
#endif
}

}  // namespace surface::test
