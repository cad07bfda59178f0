// The fifo and commit-timing protocols.

#include "tests/wayland/rig.h"

#if HAVE_FIFO
#include <commit-timing-v1-client.h>
#include <fifo-v1-client.h>
#endif

namespace surface::test {

TEST_CASE("with a fifo, each of the frames that an app queues at once gets a refresh of its own") {
#if HAVE_FIFO
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.window("game", white);
    auto* fifo = app.keep(wp_fifo_manager_v1_get_fifo(
        app.global<wp_fifo_manager_v1>(wp_fifo_manager_v1_interface), window.surface));
    const auto queue_frames = [&] {
        for (const std::uint32_t color : {red, green, blue}) {
            wp_fifo_v1_wait_barrier(fifo);
            wp_fifo_v1_set_barrier(fifo);
            app.show(window.surface, {64, 64}, color);
        }
    };
    rig.refresh();
    queue_frames();
    for (const std::uint32_t color : {red, green, blue}) {
        CHECK(rig.pixel(5, 5) == color);
    }

    // While nobody sees them, the frames pass ten times a second.
    const SurfaceControl cover = color_layer(rig.session, {0, 0, 64, 64}, black);
    rig.refresh();
    app.take("wl_buffer");
    queue_frames();
    rig.refresh(3);
    CHECK(app.take("wl_buffer").size() == 1);
    rig.refresh(12);
    CHECK(app.take("wl_buffer").size() == 2);
#else
    SKIP_TEST("the daemon was built without fifo");
#endif
}

TEST_CASE("a commit with a timestamp is shown at the first refresh from then on") {
#if HAVE_FIFO
    using namespace std::chrono_literals;
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.window("film", red);
    auto* timer = app.keep(wp_commit_timing_manager_v1_get_timer(
        app.global<wp_commit_timing_manager_v1>(wp_commit_timing_manager_v1_interface), window.surface));
    rig.refresh();
    const Duration time = rig.daemon.now().time_since_epoch() + 50ms;
    wp_commit_timer_v1_set_timestamp(timer, 0, static_cast<std::uint32_t>(time / 1s),
                                     static_cast<std::uint32_t>(time % 1s / 1ns));
    app.show(window.surface, {64, 64}, green);
    for (const std::uint32_t color : {red, red, green}) {
        CHECK(rig.pixel(5, 5) == color);
    }

    wp_commit_timer_v1_set_timestamp(timer, UINT32_MAX, UINT32_MAX, 0);
    app.show(window.surface, {64, 64}, blue);
    CHECK(rig.pixel(5, 5) == green);
    wp_commit_timer_v1_set_timestamp(timer, 0, 0, 1'000'000'000);
    CHECK(app.connection_error() == "wp_commit_timer_v1 error 0");
#else
    SKIP_TEST("the daemon was built without commit-timing");
#endif
}

}  // namespace surface::test
