// A session: connecting, its threads and its fd, its limits and its end.

#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <future>

#include "libclient/connection/connection.h"
#include "protocol/socket.h"
#include "shared/wait.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

bool is_readable(const Session& session, Duration timeout = 0s) {
    return poll_until(session.fd(), POLLIN, deadline_after(timeout));
}

TEST_CASE("a client finds the daemon through the environment, or says where it looked") {
    const StagedDaemon daemon({48, 32});
    const TempDir runtime;
    ::setenv("XDG_RUNTIME_DIR", runtime.path().c_str(), 1);
    std::filesystem::create_symlink(daemon.socket(), runtime / "surfaced.sock");

    ::unsetenv("SURFACED_SOCKET");
    const DisplayInfo display = Session::connect().value().display();
    CHECK(display.size == Size{48, 32});
    CHECK(display.refresh_period == StagedDaemon::period);

    ::setenv("SURFACED_SOCKET", (runtime / "absent").c_str(), 1);
    CHECK_REFUSED(Session::connect(), disconnected, runtime / "absent");
    CHECK_REFUSED(Session::connect(runtime / std::string(200, 'x')), invalid_argument, "107");
}

TEST_CASE("the session's fd is readable while callbacks are due, whoever read the socket") {
    StagedDaemon daemon;
    Session session = daemon.connect();
    int presented = 0;
    Transaction{}.on_presented([&](const Presentation&) { ++presented; }).apply(session).value();
    session.sync().value();
    CHECK_FALSE(is_readable(session));

    daemon.advance(StagedDaemon::period);
    CHECK(is_readable(session, wait_timeout));
    session.sync().value();
    CHECK(is_readable(session));
    session.dispatch().value();
    CHECK(presented == 1);
    CHECK_FALSE(is_readable(session));
}

TEST_CASE("a callback may use its session, and destroy it") {
    const DaemonProcess daemon;
    std::optional<Session> session = daemon.connect();
    const SurfaceControl layer = buffer_layer(*session, {0, 0, 8, 8});
    const auto on_presented = [&](const Presentation&) {
        post(layer, red);
        CHECK(rgb_at(*session->screenshot().value(), 0, 0) == red);
        session.reset();
    };
    Transaction{}.on_presented(on_presented).apply(*session).value();
    CHECK_REFUSED(session->dispatch(wait_timeout), disconnected, "destroyed");
    CHECK_REFUSED(layer.surface().lock(), disconnected, "destroyed");
}

TEST_CASE("many threads use one session at once") {
    const DaemonProcess daemon;
    Session session = daemon.connect();
    constexpr int threads = 4;
    constexpr int frames = 40;
    int presented = 0;

    const auto draw = [&](int x) {
        SurfaceControl layer = buffer_layer(session, {x, 0, 1, 1});
        for (int frame = 1; frame <= frames; ++frame) {
            post(layer, x * 256 + frame);
            Transaction{}
                .set_z(layer, frame)
                .on_presented([&](const Presentation&) { ++presented; })
                .apply()
                .value();
            session.layers().value();
        }
        return layer;
    };
    std::vector<std::future<SurfaceControl>> drawers(threads);
    for (int x = 0; x < threads; ++x) {
        drawers[x] = std::async(std::launch::async, draw, x);
    }
    while (presented < threads * frames) {
        REQUIRE(is_readable(session, wait_timeout));
        session.dispatch().value();
    }
    for (std::uint32_t x = 0; x < threads; ++x) {
        const SurfaceControl layer = drawers[x].get();
        CHECK(eventually(session,
                         [&] { return rgb_at(*session.screenshot().value(), x, 0) == x * 256 + frames; }));
    }
}

TEST_CASE("a client that sends far ahead of the daemon waits, and loses nothing") {
    const DaemonProcess daemon;
    Session session = daemon.connect();
    const SurfaceControl layer = color_layer(session, {0, 0, 1, 1}, red);
    int presented = 0;
    int out_of_order = 0;
    for (int i = 0; i < 5000; ++i) {
        const auto count = [&, i](const Presentation&) { out_of_order += presented++ == i ? 0 : 1; };
        Transaction{}.set_color(layer, color_of(i)).on_presented(count).apply().value();
    }
    while (presented < 5000) {
        session.dispatch(wait_timeout).value();
    }
    CHECK(out_of_order == 0);
    CHECK(rgb_at(*session.screenshot().value(), 0, 0) == 4999);
}

TEST_CASE("a session's layers are destroyed when it ends") {
    StagedDaemon daemon;
    Session watcher = daemon.connect();
    std::optional<Session> session = daemon.connect();
    const SurfaceControl layer = color_layer(*session, {0, 0, 8, 8}, red);
    daemon.refresh(*session);
    CHECK(daemon.pixel(0, 0) == red);

    session.reset();
    watcher.sync().value();
    daemon.refresh(watcher);
    CHECK(daemon.pixel(0, 0) == black);
    CHECK(watcher.layers().value().empty());
    CHECK_REFUSED(Transaction{}.hide(layer).apply(), disconnected, "destroyed");
}

TEST_CASE("when the daemon exits, every call and every waiting transaction fails") {
    std::optional<StagedDaemon> daemon(std::in_place);
    Session session = daemon->connect();
    const SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8});
    for (const std::uint32_t rgb : {red, green, blue}) {
        post(layer, rgb);
    }
    Result<> heard;
    Transaction{}.hide(layer).on_refused([&](const Error& error) { heard = error; }).apply().value();
    auto waiting = std::async(std::launch::async, [&] { return layer.surface().lock(); });

    daemon.reset();
    CHECK_REFUSED(waiting.get(), disconnected, "lost the connection");
    CHECK(is_readable(session));
    CHECK_REFUSED(session.dispatch(wait_timeout), disconnected, "lost the connection");
    CHECK_REFUSED(heard, disconnected, "lost the connection");
    CHECK_REFUSED(session.create_layer({.name = "late"}), disconnected, "lost the connection");
}

TEST_CASE("a client that reaches a limit is told which, and can go on") {
    StagedDaemon daemon({64, 64},
                        {.layers = 2, .buffers = 2, .buffer_bytes = 1U << 20U, .sessions_per_user = 2});
    Session session = daemon.connect();
    const SurfaceControl first = buffer_layer(session, {0, 0, 8, 8});
    const SurfaceControl second = buffer_layer(session, {8, 0, 8, 8});
    CHECK_REFUSED(session.create_layer({.name = "third"}), limit, "2 layers");
    CHECK_REFUSED(first.surface().dequeue({.size = Size{1024, 1024}}), limit, "1 MiB");

    const DequeuedBuffer one = first.surface().dequeue().value();
    const DequeuedBuffer two = first.surface().dequeue().value();
    CHECK_REFUSED(second.surface().lock(), limit, "2 buffers");
    first.surface().disconnect().value();
    post(second, red);
    daemon.refresh(session);
    CHECK(daemon.pixel(8, 0) == red);

    const Session another = daemon.connect();
    CHECK_REFUSED(Session::connect(daemon.socket()), disconnected, "2 sessions");
}

TEST_CASE("one user's sessions together cannot use up the daemon's fds") {
    StagedDaemon daemon(StagedDaemon::Setup{.config = admit_everybody}, {.fds = 40});
    Session first = daemon.connect();
    Session second = daemon.connect();
    std::optional full(buffer_layer(first, {0, 0, 8, 8}));
    full->surface().allocate_buffers().value();
    const SurfaceControl late = buffer_layer(second, {0, 0, 8, 8});
    CHECK_REFUSED(late.surface().lock(), limit, "share of the daemon's file descriptors");
    CHECK_REFUSED(Session::connect(daemon.socket()), disconnected, "share of the daemon's file descriptors");
    if (::geteuid() == 0) {
        Session other = connect_as(12345, daemon.socket());
        CHECK(buffer_layer(other, {0, 0, 8, 8}).surface().lock());
    }
    full.reset();
    first.sync().value();
    CHECK(late.surface().lock());
}

TEST_CASE("an app that never dispatches is not held up by what it has not read") {
    const DaemonProcess daemon;
    Session app = daemon.connect();
    Session watcher = daemon.connect();
    std::vector<SurfaceControl> layers;
    Transaction all;
    // This causes far more events than the client's socket holds.
    for (int i = 0; i < 400; ++i) {
        post(layers.emplace_back(app.create_layer({.name = "tile", .size = {1, 1}}).value()), red);
        all.set_size(layers.back(), {2, 2}).set_position(layers.back(), {8, 8});
    }
    all.apply().value();
    for (int width = 1; width <= 500; width += 50) {
        for (const SurfaceControl& layer : layers) {
            all.set_size(layer, {width, 2});
        }
        all.apply().value();
    }
    const SurfaceControl last = color_layer(app, {0, 0, 1, 1}, green);
    CHECK(eventually(watcher, [&] { return rgb_at(*watcher.screenshot().value(), 0, 0) == green; }));
}

TEST_CASE("connecting gives up on a daemon that does not answer") {
    const TempDir directory;
    const Fd mute = wire::listen_at(directory / "socket").value();
    CHECK_REFUSED(client::Connection::open(wire::connect_to(directory / "socket").value(), 1ms), disconnected,
                  "does not answer");
}

}  // namespace
}  // namespace surface::test
