// Clients in separate processes: their frames are never torn, and their failures affect no other client.

#include <sys/wait.h>

#include <csignal>
#include <list>
#include <set>

#include "shared/geometry.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/native/raw_client.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

std::vector<std::string> renderers() {
    return SURFACED_HAVE_GLES != 0 ? std::vector<std::string>{"cpu", "gles"}
                                   : std::vector<std::string>{"cpu"};
}

std::vector<std::uint32_t> pixels_in(const Buffer& picture, Rect area) {
    std::vector<std::uint32_t> pixels;
    for (int y = area.y; y < area.bottom(); ++y) {
        for (int x = area.x; x < area.right(); ++x) {
            pixels.push_back(rgb_at(picture, x, y));
        }
    }
    return pixels;
}

/// A well-behaved client. Each of its frames must be on the screen at the very next vblank.
void check_keeps_its_rate(StagedDaemon& daemon) {
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {56, 56, 8, 8});
    for (std::uint32_t rgb = 1; rgb <= 10; ++rgb) {
        post(layer, rgb);
        daemon.refresh(session);
        REQUIRE(daemon.pixel(60, 60) == rgb);
    }
}

TEST_CASE("no frame is torn and no transaction is half applied") {
    const DaemonProcess daemon(GENERATE(from_range(renderers())));
    std::list<Process> actors;
    actors.emplace_back(actor(daemon.socket(), {"paint", "fifo", "0"}));
    actors.emplace_back(actor(daemon.socket(), {"paint", "mailbox", "16"}));
    actors.emplace_back(actor(daemon.socket(), {"paint", "fenced", "32"}));
    actors.emplace_back(actor(daemon.socket(), {"slide"}));

    Session session = daemon.connect();
    const std::size_t enough = long_runs() ? 2000 : 100;
    std::array<std::set<std::vector<std::uint32_t>>, 4> seen;
    const auto look = [&] {
        const BufferRef picture = session.screenshot().value();
        for (int painter = 0; painter < 3; ++painter) {
            const auto frame = pixels_in(*picture, {16 * painter, 0, 16, 16});
            REQUIRE(std::ranges::count(frame, frame.front()) == 256);
            seen.at(painter).insert(frame);
        }
        const auto upper = pixels_in(*picture, {0, 32, 64, 1});
        REQUIRE(upper == pixels_in(*picture, {0, 33, 64, 1}));
        seen.back().insert(upper);
        return std::ranges::all_of(seen, [&](const auto& frames) { return frames.size() >= enough; });
    };
    while (!look()) {
        for (Process& process : actors) {
            INFO(process.output(Stream::err));
            REQUIRE_FALSE(process.wait(Duration::zero()));
        }
    }
}

TEST_CASE("a client killed at any step leaves no layer, fd or mapping") {
    const DaemonProcess daemon(GENERATE(from_range(renderers())));
    Session session = daemon.connect();
    // The first frames map the display's buffer, and open whatever the driver needs.
    {
        const SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8});
        post(layer, red);
        Transaction{}.apply_and_wait(session).value();
    }
    Transaction{}.apply_and_wait(session).value();
    const std::string baseline = daemon.holdings();

    int messages = 0;
    for (bool survived = false; !survived; ++messages) {
        INFO("killed after " << messages << " messages");
        const Outcome outcome = run(actor(daemon.socket(), {"live", "kill", std::to_string(messages)}));
        survived = outcome.status == 0;
        INFO(outcome.err);
        REQUIRE((survived || outcome.status == 128 + SIGKILL));
        eventually(session,
                   [&] { return session.layers().value().empty() && daemon.holdings() == baseline; });
        REQUIRE(session.layers().value().empty());
        REQUIRE(daemon.holdings() == baseline);
    }
    CHECK(messages > 15);
    CHECK(rgb_at(*session.screenshot().value(), 32, 32) == black);
}

TEST_CASE("a client killed while its frames are being shown leaves no layer, fd or mapping") {
    const DaemonProcess daemon(GENERATE(from_range(renderers())));
    Session session = daemon.connect();
    const auto shows = [&](bool something) {
        return [&, something] { return (rgb_at(*session.screenshot().value(), 0, 0) != black) == something; };
    };
    std::string baseline;
    for (const char* how : {"fifo", "fifo", "mailbox", "fenced"}) {
        Process painter(actor(daemon.socket(), {"paint", how, "0"}));
        REQUIRE(eventually(session, shows(true)));
        painter.signal(SIGKILL);
        REQUIRE(eventually(session, shows(false)));
        // By the next frame, the daemon has let go of the last screenshot.
        Transaction{}.apply_and_wait(session).value();
        baseline = baseline.empty() ? daemon.holdings() : baseline;
        eventually(session, [&] { return daemon.holdings() == baseline; });
        CHECK(daemon.holdings() == baseline);
    }
}

TEST_CASE("a client stopped at any step delays nobody, and goes on when it is continued") {
    StagedDaemon daemon;
    for (int messages = 1;; ++messages) {
        INFO("stopped after " << messages << " messages");
        Process process(actor(daemon.socket(), {"live", "stop", std::to_string(messages)}));
        if (!process.wait_for_line(Stream::out, "hit")) {
            CHECK(messages > 15);
            break;
        }
        siginfo_t stopped{};
        REQUIRE(::waitid(P_PID, process.pid(), &stopped, WSTOPPED | WNOWAIT) == 0);
        check_keeps_its_rate(daemon);
        process.signal(SIGCONT);
        const auto status = process.wait();
        INFO(process.output(Stream::err));
        REQUIRE(status == 0);
    }
}

TEST_CASE("a fence that never signals delays nobody, not even its own client") {
    StagedDaemon daemon;
    Session session = daemon.connect();
    const SurfaceControl stuck = buffer_layer(session, {0, 0, 8, 8});
    const ManualFence never;
    post(stuck, red);
    queue_behind(never, stuck, green);
    session.sync().value();
    check_keeps_its_rate(daemon);

    Transaction{}.set_position(stuck, {8, 0}).apply().value();
    daemon.refresh(session);
    CHECK(daemon.pixel(8, 0) == red);
}

TEST_CASE("the real daemon shows a bystander's every frame beside stopped clients and a stuck fence") {
    const DaemonProcess daemon(GENERATE(from_range(renderers())));
    Session session = daemon.connect();
    Process stuck(actor(daemon.socket(), {"stick"}));
    REQUIRE(stuck.wait_for_line(Stream::out, "stuck"));
    std::list<Process> stopped;
    for (const auto& [how, x] : {std::pair("fifo", 0), std::pair("fenced", 16)}) {
        stopped.emplace_back(actor(daemon.socket(), {"paint", how, std::to_string(x)}));
        REQUIRE(
            eventually(session, [&, x = x] { return rgb_at(*session.screenshot().value(), x, 0) != black; }));
        stopped.back().signal(SIGSTOP);
    }

    // A screenshot is of the first frame that starts after the post.
    const SurfaceControl layer = buffer_layer(session, {56, 56, 8, 8});
    for (std::uint32_t rgb = 1; rgb <= 50; ++rgb) {
        post(layer, rgb);
        const BufferRef picture = session.screenshot().value();
        REQUIRE(rgb_at(*picture, 60, 60) == rgb);
        REQUIRE(rgb_at(*picture, 48, 0) == red);
    }
}

TEST_CASE("large buffers are freed too, though on a thread of their own") {
    const DaemonProcess daemon;
    Session session = daemon.connect();
    const auto show_and_destroy = [&](Size size) {
        const SurfaceControl layer = buffer_layer(session, rect_of(size));
        post(layer, red);
        Transaction{}.apply_and_wait(session).value();
    };
    show_and_destroy({8, 8});
    Transaction{}.apply_and_wait(session).value();
    const std::string baseline = daemon.holdings();
    show_and_destroy({1024, 1024});
    CHECK(eventually(session, [&] { return daemon.holdings() == baseline; }));
}

TEST_CASE("a client that floods the daemon and never reads delays nobody, and resumes intact") {
    StagedDaemon daemon;
    RawClient flooder(daemon.socket());
    flooder.open_queue();
    const bool with_fds = GENERATE(false, true);
    int sent = 0;
    // Far more than the two sockets hold.
    for (; sent < 3000; ++sent) {
        flooder.send(with_fds ? wire::RequestBody(RawClient::to_queue(queue::Allocate{{}, {{8, 8}}}))
                              : wire::RequestBody(wire::ListLayers{}));
    }
    check_keeps_its_rate(daemon);
    CHECK(flooder.is_blocked());

    while (sent > 0) {
        const wire::Event event = flooder.receive().value();
        const auto* answer = std::get_if<wire::FromQueue>(&event.body);
        sent -= answer == nullptr || std::holds_alternative<queue::Filled>(answer->message.body) ? 1 : 0;
    }
    CHECK(flooder.is_served());
}

}  // namespace
}  // namespace surface::test
