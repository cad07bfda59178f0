// Resize syncs: transactions that wait for a producer's first frame at a new size.

#include <sys/stat.h>
#include <sys/wait.h>

#include <csignal>
#include <fstream>

#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

/// A red video of 8x8 in front of a blue frame.
struct SyncedResize {
    SyncedResize() {
        post(video, red);
        refresh();
    }

    void refresh(int times = 1) {
        daemon.refresh(session, times);
        session.dispatch().value();
    }

    void resize(std::int32_t side) {
        Transaction{}
            .set_size(video, {side, side})
            .set_size(frame, {side + 1, side + 1})
            .wait_for_frame(video)
            .on_presented([this](const Presentation& times) { shown.push_back(times); })
            .apply()
            .value();
    }

    [[nodiscard]] bool shows(int side, std::uint32_t rgb) const {
        return daemon.pixel(side - 1, side - 1) == rgb && daemon.pixel(side, side) == blue &&
               daemon.pixel(side + 1, side + 1) == black;
    }

    std::vector<Presentation> shown;
    StagedDaemon daemon;
    Session session = daemon.connect();
    SurfaceControl frame = color_layer(session, {0, 0, 9, 9}, blue);
    SurfaceControl video = buffer_layer(session, {0, 0, 8, 8});
};

/// The test is the host. The host's frame is one pixel larger on each side than the guest's page, and the
/// page is likewise larger than the producer's video. The video's red and green encode its width and height.
class ThreeProcesses {
public:
    ThreeProcesses() {
        const std::string pipe = directory_ / "sizes";
        REQUIRE(::mkfifo(pipe.c_str(), 0600) == 0);
        guest_.emplace(
            actor(daemon_.socket(), {"guest", frame_.create_token(TokenKind::embed).value().text(), pipe}));
        sizes_.open(pipe);
        producer.emplace(
            actor(daemon_.socket(), {"produce", guest_->wait_for_line(Stream::out, "").value()}));
    }

    Presentation resize(Size size, Duration timeout) {
        sizes_ << size.width << ' ' << size.height << '\n' << std::flush;
        const Token guests = Token::parse(guest_->wait_for_line(Stream::out, "").value()).value();
        return Transaction{}
            .set_size(frame_, {size.width + 4, size.height + 4})
            .merge(guests)
            .set_timeout(timeout)
            .apply_and_wait()
            .value();
    }

    Session& host() { return host_; }

private:
    DaemonProcess daemon_{"cpu", "64x64@1000"};
    TempDir directory_;
    Session host_ = daemon_.connect();
    SurfaceControl frame_ = color_layer(host_, {0, 0, 12, 12}, blue);
    std::optional<Process> guest_;
    std::ofstream sizes_;

public:
    std::optional<Process> producer;
};

/// The size that the video's colour encodes, if the host's and the guest's layers agree with it.
std::optional<Size> agreed_size(const Buffer& picture) {
    const Mapping mapping = picture.map(Access::read).value();
    const auto at = [&](int x, std::ptrdiff_t y) {
        return reinterpret_cast<const std::uint32_t*>(mapping.pixels() + y * mapping.stride())[x] & white;
    };
    const std::uint32_t rgb = at(2, 2);
    const Size size{static_cast<std::int32_t>(rgb >> 16U), static_cast<std::int32_t>((rgb >> 8U) & 0xffU)};
    for (int y = 0; y < 64; ++y) {
        for (int x = 0; x < 64; ++x) {
            const int depth = std::min({x, y, size.width + 3 - x, size.height + 3 - y});
            if (at(x, y) != (depth < 0 ? black : depth == 0 ? blue : depth == 1 ? green : rgb)) {
                return std::nullopt;
            }
        }
    }
    return size;
}

}  // namespace

TEST_CASE_METHOD(
    SyncedResize,
    "a synced transaction waits for a frame that was dequeued after it, and earlier ones go on") {
    LockedFrame begun = video.surface().lock().value();
    const std::uint64_t generation = video.surface().status().value().size_generation;
    resize(16);
    CHECK(video.surface().status().value().default_size == Size{16, 16});
    CHECK(video.surface().status().value().size_generation > generation);
    fill(begun, green);
    begun.post().value();
    refresh(2);
    CHECK(shows(8, green));

    const ManualFence drawn;
    queue_behind(drawn, video, white);
    refresh();
    CHECK(shows(8, green));
    drawn.signal();
    refresh();
    CHECK(shows(16, white));
    CHECK_FALSE(shown.at(0).incomplete);
}

TEST_CASE_METHOD(SyncedResize, "a long synced transaction also appears together with its frame") {
    std::vector<SurfaceControl> hidden;
    Transaction transaction;
    for (int i = 0; i < 2000; ++i) {
        transaction.set_z(hidden.emplace_back(session.create_layer({"hidden", LayerKind::container}).value()),
                          i);
    }
    const SurfaceControl marker = color_layer(session, {32, 32, 8, 8}, blue);
    transaction.set_color(marker, color_of(white))
        .set_size(video, {16, 16})
        .wait_for_frame(video)
        .apply()
        .value();
    refresh(2);
    CHECK(daemon.pixel(32, 32) == blue);
    post(video, green);
    for (int i = 0; i < 3; ++i) {
        refresh();
        CHECK((daemon.pixel(32, 32) == white) == (daemon.area_of(green).size() == Size{16, 16}));
    }
    CHECK(daemon.pixel(32, 32) == white);
}

TEST_CASE_METHOD(SyncedResize, "synced transactions apply in order, each with its own frame") {
    resize(16);
    resize(24);
    post(video, green);
    session.sync().value();
    post(video, white);
    refresh();
    CHECK(shows(16, green));
    refresh();
    CHECK(shows(24, white));
    CHECK(shown.size() == 2);
}

TEST_CASE_METHOD(SyncedResize, "a synced transaction applies after its timeout, and the late frame follows") {
    const Instant start = daemon.now();
    resize(16);
    refresh(9);
    CHECK(shows(8, red));
    refresh();
    CHECK(shows(16, blue));
    CHECK(daemon.pixel(7, 7) == red);
    CHECK(shown.at(0).incomplete);
    CHECK(shown.at(0).present_time == start + 200ms);
    refresh();
    CHECK(daemon.is_idle());

    post(video, green);
    refresh();
    CHECK(shows(16, green));
}

TEST_CASE_METHOD(SyncedResize, "a synced transaction that is refused gives the producer its old size back") {
    Transaction{}.set_size(video, {16, 16}).reparent(frame, frame).wait_for_frame(video).apply().value();
    post(video, green);
    session.sync().value();
    daemon.advance(StagedDaemon::period);
    CHECK_REFUSED(session.sync(), invalid_argument, "cycle");
    CHECK(video.surface().status().value().default_size == Size{8, 8});
    post(video, white);
    refresh(2);
    CHECK(shows(8, white));
    CHECK_REFUSED(Transaction{}.wait_for_frame(frame).apply_and_wait(), invalid_argument, "has no frames");
}

TEST_CASE_METHOD(SyncedResize,
                 "a resize sync holds no frame back while it waits for a fence, a time or a merge") {
    const ManualFence fence;
    Transaction step;
    step.set_size(video, {16, 16}).set_size(frame, {17, 17}).wait_for_frame(video);
    std::optional<Token> handed_over;
    switch (GENERATE(range(0, 4))) {
    case 0: step.wait_for(fence.fence()).apply().value(); break;
    case 1: step.set_present_time(daemon.now() + 21 * StagedDaemon::period).apply().value(); break;
    case 2: handed_over = step.hand_over().value(); break;
    default: Transaction{}.wait_for(fence.fence()).apply(session).value(); step.apply().value();
    }
    for (std::uint32_t rgb = 1; rgb <= 20; ++rgb) {
        post(video, rgb);
        refresh();
        REQUIRE(shows(8, rgb));
    }
    fence.signal();
    if (handed_over) {
        Transaction{}.merge(*handed_over).apply(session).value();
    }
    refresh();
    post(video, green);
    refresh();
    CHECK(shows(16, green));
}

TEST_CASE_METHOD(SyncedResize,
                 "merged transactions wait for one frame, at the size that they give together") {
    Session guest = daemon.connect();
    const SurfaceControl lent = guest.open_layer(video.create_token(TokenKind::control).value());
    Transaction guests;
    guests.set_size(lent, {16, 16});
    if (GENERATE(true, false)) {
        guests.wait_for_frame(lent);
    }
    const Token relayed = Transaction{}.merge(guests.hand_over().value()).hand_over(guest).value();
    Transaction{}.merge(relayed).set_size(frame, {17, 17}).wait_for_frame(video).apply().value();
    post(video, green);
    refresh();
    CHECK(shows(16, green));
}

TEST_CASE_METHOD(SyncedResize,
                 "a merged resize sync whose fence never signals is dropped, and the other applies") {
    const ManualFence never;
    Transaction stuck;
    stuck.set_size(video, {4, 4}).wait_for_frame(video).wait_for(never.fence()).on_refused([](const Error&) {
    });
    Transaction{}.merge(stuck.hand_over().value()).wait_for_frame(video).apply().value();
    refresh(11);
    post(video, green);
    refresh();
    CHECK(shows(8, green));
}

TEST_CASE_METHOD(SyncedResize, "revoking a token ends its holder's resize sync at once") {
    Session guest = daemon.connect();
    const Token token = video.create_token(TokenKind::control).value();
    const SurfaceControl lent = guest.open_layer(token);
    Transaction{}.set_size(lent, {3, 3}).wait_for_frame(lent).set_timeout(10s).apply().value();
    guest.sync().value();
    video.revoke(token).value();
    refresh();
    CHECK_REFUSED(guest.sync(), permission_denied, "revoked");
    post(video, green);
    refresh();
    CHECK(shows(8, green));
}

TEST_CASE("frames on another display do not delay a synced transaction") {
    const compositor::ModeRequest mode{{32, 32}, 50};
    StagedDaemon daemon(
        StagedDaemon::Setup{.displays = {.rules = {{"HEADLESS-1", mode}, {"HEADLESS-2", mode}}}});
    Session session = daemon.connect();
    const bool is_on_first = GENERATE(true, false);
    const SurfaceControl busy = buffer_layer(session, {0, 0, 8, 8});
    const SurfaceControl video = buffer_layer(session, {0, 0, 8, 8});
    Transaction{}
        .set_display(is_on_first ? video : busy, "HEADLESS-1")
        .set_display(is_on_first ? busy : video, "HEADLESS-2")
        .apply()
        .value();
    int shown = 0;
    for (int step = 1; step <= 10; ++step) {
        post(busy, step);
        Transaction{}
            .set_size(video, {step, step})
            .wait_for_frame(video)
            .on_presented([&](const Presentation&) { ++shown; })
            .apply()
            .value();
        post(video, step);
        daemon.refresh(session);
        session.dispatch().value();
        CHECK(shown == step);
    }
}

TEST_CASE_METHOD(SyncedResize, "a synced transaction stops waiting when the layer is destroyed") {
    resize(16);
    video = buffer_layer(session, {0, 0, 1, 1});
    refresh();
    CHECK(shows(16, blue));
}

TEST_CASE("three processes resize for 1,000 frames, and geometry and content agree in every one") {
    ThreeProcesses trio;
    REQUIRE_FALSE(trio.resize({8, 8}, 10s).incomplete);
    VirtualDisplay screen = trio.host().create_virtual_display({.buffers = 16}).value();
    for (int step = 0; step < 1000; ++step) {
        const Size size{1 + step * 7 % 60, 1 + step * 13 % 59};
        REQUIRE_FALSE(trio.resize(size, 10s).incomplete);
        for (std::optional<Size> seen; seen != size;) {
            seen = agreed_size(*screen.acquire(wait_timeout).value().buffer());
            REQUIRE(seen);
        }
    }

    trio.resize({8, 8}, 10s);
    trio.producer->signal(SIGSTOP);
    siginfo_t stopped{};
    REQUIRE(::waitid(P_PID, trio.producer->pid(), &stopped, WSTOPPED) == 0);
    CHECK(trio.resize({20, 20}, 20ms).incomplete);
    const BufferRef picture = trio.host().screenshot().value();
    CHECK(std::vector{rgb_at(*picture, 22, 22), rgb_at(*picture, 23, 23)} == std::vector{green, blue});

    trio.producer->signal(SIGCONT);
    CHECK(eventually(trio.host(),
                     [&] { return agreed_size(*trio.host().screenshot().value()) == Size{20, 20}; }));
}

}  // namespace surface::test
