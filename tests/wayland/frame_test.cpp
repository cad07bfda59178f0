// The timing of frame callbacks, buffer releases and presentation feedback.

#include <presentation-time-client.h>

#include <future>

#include "compositor/core/compositor.h"
#include "tests/wayland/rig.h"

namespace surface::test {

using namespace std::chrono_literals;

TEST_CASE("a frame callback comes once a refresh, after the previous buffer has been released") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.window("paced", red);
    rig.refresh(2);
    app.take("");
    for (int i = 0; i < 5; ++i) {
        app.keep(wl_surface_frame(window.surface));
        app.show(window.surface, {64, 64}, green);
        CHECK(app.take("wl_").empty());
        int waited = 0;
        Lines events;
        for (; events.size() < 2 && waited < 100; ++waited) {
            rig.daemon.advance(1ms);
            std::ranges::copy(app.take("wl_"), std::back_inserter(events));
        }
        CHECK(events == Lines{"wl_buffer.release", "wl_callback.done"});
        CHECK((i == 0 || std::abs(waited - 20) <= 1));
    }
    rig.refresh(30);  // The daemon checks once more whether a window is suspended.
    CHECK(rig.daemon.is_idle());
}

TEST_CASE("a window on two displays is called back once the slower has released the previous buffer") {
    const auto [first, second] = GENERATE(table<double, double>({{50, 15}, {15, 50}}));
    const auto mirror = [](const char* name, double hertz) {
        return compositor::DisplayRule{
            .match = name, .mode = compositor::ModeRequest{{64, 64}, hertz}, .position = Point{}};
    };
    WaylandRig rig({.displays = {.rules = {mirror("HEADLESS-1", first), mirror("HEADLESS-2", second)}},
                    .config = "[[window]]\nparent = 'stage'"});
    const SurfaceControl stage = color_layer(rig.session, {0, 0, 64, 64}, blue, "stage");
    rig.refresh();
    App app(rig.socket());
    const auto window = app.window("twice", red);
    rig.refresh(10);
    app.take("");
    for (int i = 0; i < 5; ++i) {
        app.keep(wl_surface_frame(window.surface));
        app.show(window.surface, {64, 64}, green);
        Lines events = app.take("wl_");
        for (int waited = 0; events.size() < 2 && waited < 200; ++waited) {
            rig.daemon.advance(1ms);
            std::ranges::copy(app.take("wl_"), std::back_inserter(events));
        }
        CHECK(events == Lines{"wl_buffer.release", "wl_callback.done"});
    }
}

TEST_CASE("a frame callback waits for a capture only if that still reads the previous buffer") {
    const bool reads_it = GENERATE(true, false);
    WaylandRig rig({.displays = {.mode = compositor::ModeRequest{{64, 64}, 50}},
                    .background_threading = compositor::RenderThread::Threading::own_thread});
    const compositor::Compositor& core = rig.daemon.core();
    const auto settle = [&] {
        for (int i = 0; i < 3; ++i) {
            rig.refresh();
            const auto caught_up = std::make_shared<std::promise<void>>();
            auto done = caught_up->get_future();
            rig.daemon.on_its_thread(
                [&] { core.renderers().when_caught_up([caught_up] { caught_up->set_value(); }); });
            done.wait();
        }
    };
    App app(rig.socket());
    const auto window = app.window("lagging", red);
    settle();
    app.take("");

    std::promise<void> go_on;
    rig.daemon.on_its_thread([&] {
        auto work = [held = reads_it ? core.outputs().all().front()->as_shown() : nullptr,
                     gate = go_on.get_future().share()](compositor::Renderer&) {
            gate.wait();
            return Result<>();
        };
        core.renderers().captures().submit(std::move(work), [](const Result<>&) {});
    });
    app.keep(wl_surface_frame(window.surface));
    wl_surface_attach(window.surface, app.pixels({64, 64}, red).buffer, 0, 0);
    wl_surface_commit(window.surface);
    app.sync();
    rig.refresh(3);
    const Lines both{"wl_buffer.release", "wl_callback.done"};
    CHECK(app.take("wl_") == (reads_it ? Lines{} : both));

    go_on.set_value();
    settle();
    CHECK(app.take("wl_") == (reads_it ? both : Lines{}));
}

TEST_CASE("a covered surface is called back ten times a second, and its frames count as discarded") {
    WaylandRig rig;
    App app(rig.socket());
    const auto window = app.window("behind", red);
    const SurfaceControl cover = color_layer(rig.session, {0, 0, 64, 64}, blue);
    rig.refresh();
    app.keep(wl_surface_frame(window.surface));
    app.keep(
        wp_presentation_feedback(app.global<wp_presentation>(wp_presentation_interface), window.surface));
    app.show(window.surface, {64, 64}, green);
    rig.refresh(4);
    CHECK(app.take("wl_callback").empty());
    CHECK(app.take("wp_presentation_feedback") == Lines{"wp_presentation_feedback.discarded"});
    rig.refresh(3);
    CHECK(app.take("wl_callback").size() == 1);
}

TEST_CASE("presentation feedback has the vblank's time and number, and discards a commit that is overtaken") {
    WaylandRig rig;
    App app(rig.socket());
    app.global<wl_output>(wl_output_interface);
    const auto window = app.window("player", red);
    rig.refresh();
    for (const std::uint32_t color : {green, blue}) {
        app.keep(
            wp_presentation_feedback(app.global<wp_presentation>(wp_presentation_interface), window.surface));
        app.show(window.surface, {64, 64}, color);
    }
    rig.refresh();
    const auto shown = rig.daemon.now().time_since_epoch();
    CHECK(app.take("wp_presentation_feedback") ==
          Lines{"wp_presentation_feedback.discarded", "wp_presentation_feedback.sync_output",
                "wp_presentation_feedback.presented 0 " + std::to_string(shown / 1s) + " " +
                    std::to_string(shown % 1s / 1ns) + " 20000000 0 2 1"});
}

}  // namespace surface::test
