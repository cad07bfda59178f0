// A daemon that runs for a long time leaks nothing.

#include <sys/resource.h>

#include <fstream>

#include "tests/daemon/restartable_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

long heap_kib(pid_t process) {
    std::ifstream status("/proc/" + std::to_string(process) + "/status");
    for (std::string word; status >> word && word != "RssAnon:";) {
    }
    long kib = 0;
    status >> kib;
    return kib;
}

TEST_CASE("fds and buffers return to their baseline, and memory levels off") {
    // The daemon inherits this limit. Lower the hard limit too, as the daemon raises its soft limit.
    const rlimit few{1024, 1024};
    REQUIRE(::setrlimit(RLIMIT_NOFILE, &few) == 0);
    RestartableDaemon daemon;
    const pid_t daemon_pid = daemon.process.value().pid();
    Session session = daemon.connect();
    const auto holdings = [&] { return holdings_of(daemon_pid) + "; " + holdings_of(::getpid()); };
    std::uint64_t dropped = 0;

    const auto run_for = [&](int frames) {
        const SurfaceControl layer = buffer_layer(session, {0, 0, 64, 64});
        layer.surface().set_mode(QueueMode::mailbox).value();
        layer.surface().on_release([&](const FrameRelease& release) { dropped += release.dropped ? 1 : 0; });
        VirtualDisplay recorder = session.create_virtual_display().value();
        for (int frame = 1; frame <= frames; ++frame) {
            const ManualFence fence;
            queue_behind(fence, layer, frame);
            fence.signal();
            std::ignore = recorder.acquire(Duration::zero());
            session.dispatch().value();
            if (frame % 100 == 0) {
                REQUIRE(run(daemon.app({"quitter", "0"})).status == 0);
                REQUIRE(eventually(session, [&] { return std::cmp_equal(pixel_of(session, 63, 0), frame); }));
            }
        }
    };
    // The first frames create what the daemon then keeps: the screen's buffers, and the threads.
    const SurfaceControl background = color_layer(session, {0, 0, 64, 64}, red);
    Transaction().apply_and_wait(session).value();
    const std::string baseline = holdings();
    // libwayland opens one fd for all its timers when it first sets a timer, and a session opens one when a
    // mailbox first withholds a frame. Whether that happens depends on the load.
    const auto is_back = [&, of_daemon = holdings_of(daemon_pid), of_app = holdings_of(::getpid())] {
        const auto matches = [](const std::string& now, const std::string& before) {
            return now == before ||
                   now == std::to_string(std::stoi(before) + 1) + before.substr(before.find(' '));
        };
        return matches(holdings_of(daemon_pid), of_daemon) && matches(holdings_of(::getpid()), of_app);
    };

    const int frames = long_runs() ? 100'000 : 2'000;
    std::vector<std::pair<long, long>> heaps;
    for (int quarter = 0; quarter < 4; ++quarter) {
        run_for(frames / 4);
        const bool has_returned = eventually(session, [&] { return session.dispatch() && is_back(); });
        CAPTURE(baseline, holdings());
        REQUIRE(has_returned);
        heaps.emplace_back(heap_kib(daemon_pid), heap_kib(::getpid()));
        std::cout << holdings() << "; KiB: " << heaps.back().first << ", " << heaps.back().second << '\n';
    }
    CHECK(dropped > 0);
    if (long_runs()) {
        // 512 KiB is about 7 bytes a frame.
        CHECK(heaps.back().first - heaps.front().first < 512);
        CHECK(heaps.back().second - heaps.front().second < 512);
    }
    daemon.kill(SIGTERM);
}

}  // namespace
}  // namespace surface::test
