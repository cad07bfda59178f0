// What a session brings back to a new daemon, case by case.

#include <set>

#include "shared/allocator.h"
#include "shared/wait.h"
#include "tests/daemon/restartable_daemon.h"
#include "tests/display/kms/scenery.h"
#include "tests/native/raw_client.h"
#include "tests/support/test.h"
#include "tests/wayland/app.h"

namespace surface::test {
namespace {

BufferRef buffer_of(std::uint32_t rgb) {
    BufferRef buffer = MemfdAllocator().allocate({{8, 8}, Format::xrgb8888}, 0).value();
    fill(*buffer, rgb);
    return buffer;
}

TEST_CASE("a layer's old id is given only to a client that can prove it had it") {
    RestartableDaemon daemon;
    Process host(daemon.app({"host"}));
    REQUIRE(host.wait_for_line(Stream::out, ""));
    Session session = daemon.connect();
    const LayerId id = layer_named(session, "host").id;

    host.signal(SIGSTOP);
    daemon.restart();
    RawClient impostor(daemon.socket());
    impostor.greet();
    impostor.send(wire::CreateLayer{wire::Handle{1}, {"impostor"}, id, 12345});
    REQUIRE(impostor.is_served());
    CHECK(layer_named(session, "impostor").id != id);
    host.signal(SIGCONT);
    REQUIRE(eventually(session, [&] { return session.layers().value().size() == 2; }));
    CHECK(layer_named(session, "host").id == id);
}

TEST_CASE("no buffer is released while the previous daemon's last frame may still show it") {
    RestartableDaemon daemon;
    Process slow(daemon.app({"host"}));
    REQUIRE(slow.wait_for_line(Stream::out, ""));
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {40, 40, 8, 8});
    bool is_released = false;
    const bool by_queue = GENERATE(false, true);
    Transaction first;
    if (by_queue) {
        layer.surface().on_release([&](const FrameRelease&) { is_released = true; });
        post(layer, red);
    } else {
        first.set_buffer(layer, buffer_of(red), {}, {}, [&](const Fence&) { is_released = true; });
    }
    first.apply_and_wait(session).value();
    Transaction().apply_and_wait(session).value();

    slow.signal(SIGSTOP);
    daemon.restart();
    if (by_queue) {
        post(layer, green);
        Transaction().apply_and_wait(session).value();
        // This makes a round trip, which must not deliver the release.
        layer.surface().allocate_buffers().value();
    } else {
        Transaction().set_buffer(layer, buffer_of(green)).apply().value();
    }
    while (!is_released) {
        session.dispatch(wait_timeout).value();
    }
    // By the time of the release, the daemon has stopped waiting for the stopped client.
    CHECK(session.displays().value().at(0).state == DisplayState::on);
    CHECK(pixel_of(session, 40, 40) == green);
}

TEST_CASE("a restarted daemon keeps the boot splash if the previous daemon never drew") {
    RestartableDaemon daemon;
    Session session = daemon.connect();
    const bool draws = GENERATE(false, true);
    if (draws) {
        const SurfaceControl layer = color_layer(session, {0, 0, 8, 8}, red);
        Transaction().apply_and_wait(session).value();
    }
    session.sync().value();
    daemon.restart();
    // By then the daemon has stopped waiting for something to show.
    Transaction().set_present_time(deadline_after(std::chrono::seconds(3))).apply_and_wait(session).value();
    CHECK(session.displays().value().at(0).state == (draws ? DisplayState::on : DisplayState::waiting));
}

TEST_CASE("a buffer that was set on a layer that has gone since is released, and its transaction is shown") {
    RestartableDaemon daemon;
    Session session = daemon.connect();
    const SurfaceControl stays = color_layer(session, {0, 0, 8, 8}, red);
    std::optional goes = buffer_layer(session, {8, 0, 8, 8});
    const ManualFence fence;
    int releases = 0;
    Transaction()
        .set_buffer(*goes, buffer_of(blue), fence.fence(), {}, [&](const Fence&) { ++releases; })
        .set_color(stays, color_of(green))
        .apply()
        .value();
    goes.reset();
    session.sync().value();

    daemon.restart();
    fence.signal();
    CHECK(eventually(session, [&] { return session.dispatch() && releases == 1; }));
    CHECK(pixel_of(session, 0, 0) == green);
    CHECK(session.layers().value().size() == 1);
}

TEST_CASE("restrictions that came with the new daemon refuse only the layers that break them") {
    RestartableDaemon daemon;
    Session session = daemon.connect();
    const SurfaceControl high = color_layer(session, {0, 0, 8, 8}, red, "high");
    const SurfaceControl low = color_layer(session, {8, 0, 8, 8}, green, "low");
    // Send enough transactions that the daemon confirms some. Those are restored as state, not replayed.
    for (int z = 100; z < 200; ++z) {
        Transaction().set_z(high, z).apply().value();
    }
    session.sync().value();
    daemon.directory.write("surfaced.toml", "[[user]]\nname = " + std::to_string(::geteuid()) +
                                                "\nz = [0, 9]\npermissions = ['capture']");
    daemon.restart();
    std::ignore = session.sync();
    Session watcher = daemon.connect();
    CHECK(eventually(watcher, [&] { return pixel_of(watcher, 8, 0) == green; }));
    CHECK(pixel_of(watcher, 0, 0) == black);
}

TEST_CASE("a layer comes back critical only if its user still has the permission") {
    const std::string entry = "[[user]]\nname = " + std::to_string(::geteuid()) + "\npermissions = ";
    RestartableDaemon daemon(entry + "['list', 'control', 'critical']");
    Session session = daemon.connect();
    Session tool = daemon.connect();
    const SurfaceControl lamp = color_layer(session, {8, 8, 8, 8}, red, "lamp");
    Session& author = GENERATE(false, true) ? session : tool;
    Transaction()
        .set_critical(author.control(layer_named(session, "lamp").id), true)
        .apply_and_wait()
        .value();
    bool is_covered = false;
    session.on_critical([&](const CriticalEvent& event) { is_covered = event.cover != Cover::none; }).value();

    daemon.restart();
    Transaction().set_position(lamp, {-4, 8}).apply().value();
    while (!is_covered) {
        session.dispatch(wait_timeout).value();
    }
    daemon.kill();
    daemon.directory.write("surfaced.toml", entry + "['list', 'control']");
    daemon.start();
    tool.sync().value();
    const LayerProperties restored = layer_named(session, "lamp").properties;
    CHECK((!restored.critical && !restored.hidden));
}

TEST_CASE("a mailbox producer runs on through a restart, while the old picture keeps its buffers") {
    RestartableDaemon daemon;
    Process slow(daemon.app({"host"}));
    REQUIRE(slow.wait_for_line(Stream::out, ""));
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {40, 40, 8, 8}, "preview");
    layer.surface().set_mode(QueueMode::mailbox).value();
    layer.surface().allocate_buffers().value();
    std::set<std::uint64_t> released;
    layer.surface().on_release([&](const FrameRelease& release) { released.insert(release.frame_number); });
    post(layer, red);
    Transaction().apply_and_wait(session).value();

    slow.signal(SIGSTOP);
    daemon.kill();
    for (int frame = 0; frame < 100; ++frame) {
        post(layer, green);
    }
    daemon.start();
    for (int frame = 0; frame < 20; ++frame) {
        session.sync().value();
        post(layer, blue);
    }
    session.dispatch().value();
    CHECK(released.contains(110));
    CHECK_FALSE(released.contains(1));
    slow.signal(SIGCONT);
    CHECK(eventually(session, [&] { return pixel_of(session, 40, 40) == blue; }));
}

TEST_CASE("an adopted layer and a shared buffer come back") {
    RestartableDaemon daemon;
    Session session = daemon.connect();
    {
        const SurfaceControl first = buffer_layer(session, {0, 0, 8, 8}, "playlist");
        Transaction().set_hold(first, 600).set_position(first, {16, 16}).apply_and_wait().value();
    }
    const SurfaceControl adopted = session.adopt_layer("playlist").value();
    post(adopted, green);

    const SurfaceControl ink = buffer_layer(session, {0, 0, 8, 8});
    ink.surface().set_shared_buffer_mode(SharedBufferMode::auto_refresh).value();
    DequeuedBuffer slot = ink.surface().dequeue({.usage = Usage::cpu_write}).value();
    const BufferRef shared = slot.buffer();
    fill(*shared, red);
    slot.queue().value();
    REQUIRE(eventually(session, [&] { return pixel_of(session, 0, 0) == red; }));
    const LayerInfo before = layer_named(session, "playlist");

    daemon.restart();
    fill(*shared, blue);
    CHECK(eventually(session, [&] { return pixel_of(session, 0, 0) == blue; }));
    CHECK(eventually(session, [&] { return pixel_of(session, 16, 16) == green; }));
    CHECK(layer_named(session, "playlist").id == before.id);
    CHECK(layer_named(session, "playlist").properties == before.properties);
}

TEST_CASE("a window manager is notified that the old windows have closed, and manages the new ones") {
    RestartableDaemon daemon;
    Session session = daemon.connect();
    std::vector<std::string> heard;
    const auto on_opened = [&](const WindowInfo& window, const SurfaceControl& container) {
        heard.push_back(window.app_id);
        Transaction()
            .set_position(container, {8, 8})
            .set_size(container, {16, 16})
            .show(container)
            .apply()
            .value();
    };
    session.manage_windows({on_opened, {}, [&](LayerId) { heard.emplace_back("closed"); }}).value();
    const auto open = [&](const std::string& app_id, std::uint32_t rgb) {
        auto app = std::make_unique<App>(daemon.directory / "wayland-1");
        wl_surface* surface = app->surface();
        xdg_surface* xdg =
            app->keep(xdg_wm_base_get_xdg_surface(app->global<xdg_wm_base>(xdg_wm_base_interface), surface));
        xdg_toplevel_set_app_id(app->keep(xdg_surface_get_toplevel(xdg)), app_id.c_str());
        wl_surface_commit(surface);
        app->sync();
        REQUIRE(
            eventually(session, [&] { return session.dispatch() && std::ranges::count(heard, app_id) > 0; }));
        app->await("xdg_surface.configure");
        app->show(surface, {16, 16}, rgb);
        app->sync();
        CHECK(eventually(session,
                         [&] { return area_of(*session.screenshot().value(), rgb) == Rect{8, 8, 16, 16}; }));
        return app;
    };
    const auto first = open("first", red);
    daemon.restart();
    session.sync().value();
    const auto second = open("second", green);
    CHECK(heard == std::vector<std::string>{"first", "closed", "second"});
}

}  // namespace
}  // namespace surface::test
