// Sessions that outlive the daemon.

#include <future>
#include <list>
#include <random>
#include <thread>

#include "shared/allocator.h"
#include "shared/wait.h"
#include "tests/daemon/restartable_daemon.h"
#include "tests/display/kms/scenery.h"
#include "tests/native/raw_client.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

bool comes_to_show(Session& session, int x, int y, std::uint32_t rgb) {
    return eventually(session, [&] { return pixel_of(session, x, y) == rgb; });
}

/// Bottom to top.
auto tree_of(Session& session) {
    std::vector<
        std::tuple<LayerId, std::string, std::optional<LayerId>, bool, LayerProperties, std::uint64_t>>
        tree;
    for (const LayerInfo& layer : session.layers().value()) {
        tree.emplace_back(layer.id, layer.name, layer.parent, layer.visible, layer.properties,
                          layer.frame_number);
    }
    return tree;
}

TEST_CASE("the tree, the order and the frames are restored, and a producer that waits in dequeue continues") {
    RestartableDaemon daemon;
    Session host = daemon.connect();
    Session guest = daemon.connect();
    // The layers have equal z, so only their order of creation stacks them.
    const SurfaceControl lowest = buffer_layer(guest, {0, 0, 64, 64}, "lowest");
    post(lowest, white);
    guest.sync().value();
    const SurfaceControl frame = buffer_layer(host, {8, 8, 40, 40}, "frame");
    post(frame, red);
    const SurfaceControl video = buffer_layer(host, {0, 0, 8, 8}, "video");
    Transaction().reparent(video, frame).set_alpha(frame, 1).apply().value();
    const SurfaceControl page = color_layer(guest, {16, 16, 8, 8}, blue, "page");
    Transaction()
        .reparent(page, guest.open_layer(frame.create_token(TokenKind::embed).value()))
        .apply()
        .value();

    // The video's queue fills up behind a frame that is not finished.
    Surface surface = guest.open_surface(video.create_token(TokenKind::produce).value()).value();
    const ManualFence fence;
    const auto queue = [&](std::uint32_t rgb, Fence behind) {
        DequeuedBuffer slot = surface.dequeue({.usage = Usage::cpu_write}).value();
        fill(*slot.buffer(), rgb);
        return slot.queue(std::move(behind)).value().frame_number;
    };
    queue(green, {});
    REQUIRE(comes_to_show(host, 10, 10, green));
    queue(black, fence.fence());
    queue(black, fence.fence());
    auto waiting = std::async(std::launch::async, [&] { return queue(blue, {}); });
    REQUIRE(comes_to_show(host, 26, 26, blue));
    const auto before = tree_of(host);

    for (int round = 0; round < 2; ++round) {
        daemon.restart();
        CHECK(eventually(host, [&] { return tree_of(host) == before; }));
        const BufferRef picture = host.screenshot().value();
        CHECK(area_of(*picture, red) == Rect{8, 8, 40, 40});
        CHECK(area_of(*picture, green) == Rect{8, 8, 8, 8});
        CHECK(area_of(*picture, blue) == Rect{24, 24, 8, 8});
    }
    CHECK(waiting.wait_for(0s) == std::future_status::timeout);
    fence.signal();
    CHECK(waiting.get() == 4);
    CHECK(comes_to_show(host, 10, 10, blue));
    CHECK(guest.dispatch());
}

TEST_CASE("what an app has under way, and what it does while the daemon is away, is carried out") {
    RestartableDaemon daemon;
    Session session = daemon.connect();
    const SurfaceControl drawn = buffer_layer(session, {0, 0, 8, 8});
    const SurfaceControl set = buffer_layer(session, {8, 0, 8, 8});
    const BufferRef buffer = MemfdAllocator().allocate({{8, 8}, Format::xrgb8888}, 0).value();
    fill(*buffer, green);
    int releases = 0;
    Transaction().set_buffer(set, buffer, {}, {}, [&](const Fence&) { ++releases; }).apply_and_wait().value();
    LockedFrame frame = drawn.surface().lock().value();
    const ManualFence fence;
    bool is_presented = false;
    Transaction()
        .set_position(set, {16, 0})
        .wait_for(fence.fence())
        .set_apply_queue(1)
        .on_presented([&](const Presentation&) { is_presented = true; })
        .apply()
        .value();
    Choreographer choreographer = session.choreographer().value();
    std::vector<std::uint64_t> ticks;
    const auto on_tick = [&](const FrameTick& tick) { ticks.push_back(tick.id); };
    choreographer.post(FramePhase::animation, on_tick).value();
    REQUIRE(eventually(session, [&] { return session.dispatch() && ticks.size() == 1; }));

    daemon.kill();
    fill(frame, red);
    frame.post().value();
    const SurfaceControl late = color_layer(session, {0, 8, 8, 8}, blue);
    choreographer.post(FramePhase::animation, on_tick).value();
    session.dispatch().value();
    auto asked = std::async(std::launch::async, [&] { return session.layers().value().size(); });
    daemon.start();

    CHECK(asked.get() == 3);
    CHECK(comes_to_show(session, 0, 0, red));
    CHECK(pixel_of(session, 0, 8) == blue);
    CHECK(pixel_of(session, 8, 0) == green);
    fence.signal();
    CHECK(eventually(session, [&] { return session.dispatch() && is_presented && ticks.size() == 2; }));
    CHECK(pixel_of(session, 16, 0) == green);
    CHECK(ticks.at(1) > ticks.at(0));

    CHECK(releases == 0);
    post(set, white);
    CHECK(eventually(session, [&] { return session.dispatch() && releases == 1; }));
}

TEST_CASE("what was refused, destroyed or revoked does not come back") {
    RestartableDaemon daemon;
    Session host = daemon.connect();
    Session guest = daemon.connect();
    const SurfaceControl parent = color_layer(host, {0, 0, 8, 8}, red, "parent");
    const SurfaceControl child = color_layer(host, {8, 0, 8, 8}, green, "child");
    const SurfaceControl orphan = color_layer(host, {0, 8, 8, 8}, white, "orphan");
    const SurfaceControl page = color_layer(guest, {16, 0, 8, 8}, blue, "page");
    // Send enough transactions that some are acknowledged and some are not.
    for (int z = 1; z <= 50; ++z) {
        Transaction().reparent(child, parent).set_z(child, z).apply().value();
    }
    CHECK_FALSE(Transaction().hide(child).reparent(parent, child).apply_and_wait());
    Transaction().reparent(orphan, color_layer(host, {}, black)).apply().value();
    const Token token = parent.create_token(TokenKind::embed).value();
    Transaction().reparent(page, guest.open_layer(token)).apply_and_wait().value();
    parent.revoke(token).value();
    Transaction().apply_and_wait(host).value();
    const auto before = tree_of(host);

    daemon.restart();
    guest.sync().value();
    CHECK(eventually(host, [&] { return tree_of(host) == before; }));
    CHECK_FALSE(layer_named(host, "page").on_display);
    CHECK(host.dispatch());
}

TEST_CASE("a guest that reconnects before its host stays off the screen, and cannot take the host's place") {
    RestartableDaemon daemon;
    Process host(daemon.app({"host"}));
    const Token token = Token::parse(host.wait_for_line(Stream::out, "").value()).value();
    Session guest = daemon.connect();
    const SurfaceControl page = color_layer(guest, {0, 0, 64, 64}, blue, "page");
    Transaction().reparent(page, guest.open_layer(token)).apply_and_wait().value();

    host.signal(SIGSTOP);
    daemon.restart();
    Session other = daemon.connect();
    CHECK(eventually(other, [&] {
        return other.layers().value().size() == 1 && !layer_named(other, "page").properties.hidden;
    }));
    CHECK_FALSE(layer_named(other, "page").on_display);
    // The guest knows only the token, which does not work as the host's secret.
    RawClient impostor(daemon.socket());
    impostor.greet();
    impostor.send(wire::CreateLayer{wire::Handle{1}, {"impostor", LayerKind::container}});
    impostor.send(wire::CreateToken{wire::Handle{1}, TokenKind::embed, Secret{token.bytes}});
    CHECK(eventually(other, [&] { return other.layers().value().size() == 2; }));
    host.signal(SIGCONT);

    guest.sync().value();
    CHECK(eventually(other, [&] { return other.layers().value().size() == 3; }));
    const LayerInfo after = layer_named(other, "page");
    CHECK(after.parent != layer_named(other, "impostor").id);
    // If a busy machine makes the host miss its two seconds, the page has no parent.
    CHECK(after.parent.value_or(layer_named(other, "host").id) == layer_named(other, "host").id);
    CHECK(after.on_display == after.parent.has_value());
}

TEST_CASE("kills at random moments lose no client, and the screen is restored each time") {
    RestartableDaemon daemon;
    std::list<Process> apps;
    const std::string token = apps.emplace_back(daemon.app({"host"})).wait_for_line(Stream::out, "").value();
    for (const auto& [part, x] : {std::pair{"painter", "0"}, {"painter", "16"}, {"shuffler", "32"}}) {
        REQUIRE(apps.emplace_back(daemon.app({part, x})).wait_for_line(Stream::out, "shown"));
    }
    Session session = daemon.connect();
    const SurfaceControl page = buffer_layer(session, {16, 16, 32, 32}, "page");
    post(page, white);
    Transaction().reparent(page, session.open_layer(Token::parse(token).value())).apply().value();

    std::mt19937 random(7);  // NOLINT(bugprone-random-generator-seed): the same moments in each run
    for (int round = 0; round < (long_runs() ? 200 : 12); ++round) {
        CAPTURE(round);
        // Some kills happen while the clients are restoring their state.
        do {
            std::this_thread::sleep_for(std::chrono::microseconds(random() % 30'000));
            daemon.restart();
        } while (random() % 4 == 0);
        const bool has_returned = eventually(session, [&] {
            const BufferRef picture = session.screenshot().value();
            return area_of(*picture, red) == Rect{0, 0, 32, 32} &&
                   area_of(*picture, white) == Rect{16, 16, 16, 16} &&
                   area_of(*picture, green) == Rect{0, 32, 32, 16} &&
                   area_of(*picture, blue) == Rect{32, 32, 16, 16};
        });
        for (Process& app : apps) {
            INFO(app.output(Stream::err));
            REQUIRE(!app.wait(0s));
        }
        REQUIRE(has_returned);
    }
    daemon.kill(SIGTERM);
}

TEST_CASE("a consumer's token, a virtual display and input go on after a restart") {
    RestartableDaemon daemon;
    Session session = daemon.connect();
    Session other = daemon.connect();
    ImageReader reader = ImageReader::create(session, {.size = {8, 8}}).value();
    const Token token = reader.create_token().value();
    const SurfaceControl layer = color_layer(session, {0, 0, 64, 64}, red);
    std::vector<TouchEvent::Action> touches;
    layer.on_input([&](const InputEvent& event) { touches.push_back(std::get<TouchEvent>(event).action); })
        .value();
    Transaction().set_input_region(layer, {{0, 0, 64, 64}}).apply_and_wait().value();
    other.injector().touch(0, {5, 5}).value();
    VirtualDisplay display = session.create_virtual_display().value();
    const auto kept = display.acquire(wait_timeout).value();
    session.sync().value();

    daemon.restart();
    Transaction().set_color(layer, color_of(green)).apply_and_wait().value();
    while (rgb_at(*display.acquire(wait_timeout).value().buffer(), 0, 0) != green) {
    }
    CHECK(rgb_at(*kept.buffer(), 0, 0) == red);
    other.open_surface(token).value().lock().value().post().value();
    CHECK(reader.next(wait_timeout));
    session.dispatch().value();
    CHECK(touches == std::vector{TouchEvent::Action::down, TouchEvent::Action::cancel});
}

TEST_CASE("the old frame stays until the sessions are back, but does not wait for a dead client") {
    RestartableDaemon daemon;
    Process slow(daemon.app({"host"}));
    Process dead(daemon.app({"painter", "0"}));
    REQUIRE((slow.wait_for_line(Stream::out, "") && dead.wait_for_line(Stream::out, "shown")));
    slow.signal(SIGSTOP);
    daemon.kill();
    dead.signal(SIGKILL);
    dead.wait();
    daemon.start();
    CHECK(mentions(daemon.process.value().output(Stream::err), "waiting for 1 of its sessions"));

    Session session = daemon.connect();
    const SurfaceControl layer = color_layer(session, {0, 0, 8, 8}, blue);
    CHECK(eventually(session, [&] { return session.display().state == DisplayState::on; }));
    CHECK(mentions(daemon.process.value().output(Stream::err), "has not restored its session in time"));
    slow.signal(SIGCONT);
    CHECK(comes_to_show(session, 20, 20, red));
}

TEST_CASE("a session ends at once with an orderly stop, and after its timeout with a crash") {
    RestartableDaemon daemon;
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8});
    const int signal = GENERATE(SIGTERM, SIGKILL);
    session.set_reconnect_timeout(signal == SIGTERM ? forever : 50ms);
    daemon.kill(signal);
    CHECK_REFUSED(layer.surface().lock(), disconnected,
                  signal == SIGTERM ? "lost the connection" : "has not come back within 0.05 s");
    CHECK(poll_until(session.fd(), POLLIN, deadline_after(wait_timeout)));
    CHECK_FALSE(session.dispatch());
}

}  // namespace
}  // namespace surface::test
