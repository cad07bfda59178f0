// A consumer in an app, with its producer behind a token: in another session, or another process.

#include <sys/wait.h>

#include <csignal>
#include <future>

#include "protocol/socket.h"
#include "shared/geometry.h"
#include "shared/wait.h"
#include "tests/libclient/gl/frames.h"
#include "tests/native/daemon_process.h"
#include "tests/native/raw_client.h"
#include "tests/native/staged_daemon.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

struct RemoteProducer {
    Surface open() {
        Surface surface = theirs->open_surface(token).value();
        surface.set_timeout(wait_timeout);
        return surface;
    }

    /// The consumer notices a disconnect asynchronously, and refuses the next producer until then.
    Surface take_over() {
        Surface surface = open();
        const Instant deadline = deadline_after(wait_timeout);
        while (!surface.connect(ProducerKind::cpu)) {
            REQUIRE(std::chrono::steady_clock::now() < deadline);
        }
        return surface;
    }

    /// Sends far more events than fit into the producer's socket.
    void flood() {
        for (int i = 0; i < 3000; ++i) {
            reader->set_default_size({1 + i % 2, 1}).value();
        }
    }

    Process start_producer() const { return Process(actor(daemon.socket(), {"produce", token.text()})); }
    std::uint32_t next_rgb() { return rgb_of(reader->next(wait_timeout).value()); }

    StagedDaemon daemon;
    std::optional<Session> ours = daemon.connect();
    std::optional<Session> theirs = daemon.connect();
    std::optional<ImageReader> reader = ImageReader::create(*ours, {.size = small}).value();
    Token token = reader->create_token().value();
};

/// A producer without libclient's checks.
wire::Channel open_raw(const std::string& socket, const Token& token) {
    wire::Channel daemon(wire::connect_to(socket).value(), wire::largest_event, wire::Sender::daemon);
    const auto call = [&](wire::RequestBody body) {
        daemon.send(RawClient::packet_of(std::move(body))).value();
        REQUIRE(poll_until(daemon.fd(), POLLIN, deadline_after(wait_timeout)));
        return wire::decode_event(daemon.receive().value().value()).value().body;
    };
    call(wire::Hello{});
    return {std::get<wire::Linked>(call(wire::OpenSurface{wire::Handle{5}, token})).socket.take(),
            wire::largest_event};
}

std::ptrdiff_t open_fds() {
    return std::distance(std::filesystem::directory_iterator("/proc/self/fd"), {});
}

TEST_CASE_METHOD(RemoteProducer,
                 "a reader gets every frame of another process, at the size that it asks for") {
    const Process producer = start_producer();
    for (std::uint32_t count = 0; count < 100; ++count) {
        const MappedFrame frame = reader->next(wait_timeout).value();
        REQUIRE(frame.number() == count + 1);
        REQUIRE(rgb_of(frame) == (0x080800 | count));
    }
    reader->set_default_size({5, 3}).value();
    for (int old_frames = 0; next_rgb() >> 8U != 0x0503; ++old_frames) {
        REQUIRE(old_frames < 4);
    }
}

TEST_CASE_METHOD(RemoteProducer, "the daemon has no part in a frame for a reader") {
    Surface surface = open();
    const auto exchange = [&] {
        for (const std::uint32_t rgb : {red, green, blue, white}) {
            post(surface, rgb);
            CHECK(next_rgb() == rgb);
        }
    };
    daemon.while_frozen(exchange);
    // The queue even outlives the session of its consumer, though its token does not.
    ours.reset();
    exchange();
    CHECK_REFUSED(reader->create_token(), disconnected, "destroyed");
}

TEST_CASE_METHOD(RemoteProducer,
                 "a token's producer starts in FIFO mode, and gets releases in its dispatch") {
    Surface surface = open();
    std::vector<FrameRelease> releases;
    surface.on_release([&](const FrameRelease& release) { releases.push_back(release); });
    post(surface, red);
    post(surface, green);
    surface.set_timeout(Duration::zero());
    CHECK_REFUSED(surface.lock(), would_block, "no buffer is free");
    CHECK_REFUSED(surface.frame_times(), unsupported, "only a layer's queue");

    CHECK(next_rgb() == red);
    while (releases.empty()) {
        REQUIRE(poll_until(theirs->fd(), POLLIN, deadline_after(wait_timeout)));
        theirs->dispatch().value();
    }
    CHECK(releases == std::vector<FrameRelease>{{1, false}});
    CHECK(surface.lock());
}

TEST_CASE_METHOD(RemoteProducer,
                 "a session can produce for its own reader, in buffers that the daemon allocates") {
    reader = ImageReader::create(*ours, {.size = small, .usage = Usage::texture}).value();
    Surface surface = ours->open_surface(reader->create_token().value()).value();
    // Together, these buffers need more memory than a session may have at once.
    constexpr Size large{8192, 8192};
    for (int i = 0; i < 12; ++i) {
        surface.dequeue({.size = Size{large.width, large.height - i}}).value().queue().value();
        CHECK(reader->next(wait_timeout).value().buffer()->size().height == large.height - i);
    }
}

TEST_CASE_METHOD(RemoteProducer, "a reader whose daemon has gone allocates for itself") {
    reader = ImageReader::create(*ours, {.size = small, .usage = Usage::texture}).value();
    daemon.stop();
    Surface surface = reader->surface();
    post(surface, red);
    CHECK(next_rgb() == red);
}

TEST_CASE_METHOD(RemoteProducer, "revoking a reader's token ends its producer, and lets another in") {
    Surface surface = open();
    post(surface, red);
    post(surface, green);
    auto waiting = std::async(std::launch::async, [&] { return surface.lock(); });
    reader->revoke(token).value();
    CHECK_REFUSED(waiting.get(), abandoned, "revoked");
    CHECK(rgb_of(reader->next().value()) == red);
    CHECK(rgb_of(reader->next().value()) == green);

    CHECK_REFUSED(reader->revoke(token), not_found, "revoked");
    ours->sync().value();
    CHECK_REFUSED(theirs->open_surface(token), permission_denied, "revoked");
    token = reader->create_token().value();
    surface = open();
    CHECK(post(surface, blue).frame_number == 3);
    CHECK(next_rgb() == blue);
}

TEST_CASE_METHOD(RemoteProducer,
                 "frames that are still in the socket outlive their producer, and its token") {
    std::optional surface = open();
    surface->set_max_dequeued(3).value();
    surface->allocate_buffers().value();
    const bool revokes = GENERATE(false, true);
    std::promise<void> posted;
    reader->on_frame([&, all = posted.get_future().share()] {
        all.wait();
        if (revokes) {
            std::ignore = reader->revoke(token);
        }
    });
    for (const std::uint32_t rgb : {red, green, blue}) {
        CHECK(try_post(*surface, rgb));
    }
    if (!revokes) {
        surface.reset();
        theirs.reset();
    }
    posted.set_value();
    for (const std::uint32_t rgb : {red, green, blue}) {
        CHECK(next_rgb() == rgb);
    }
    reader->abandon();
}

TEST_CASE_METHOD(RemoteProducer,
                 "a producer that has stopped reading still has its last frames read when it goes") {
    Surface surface = open();
    surface.set_max_dequeued(2).value();
    std::array frames{surface.dequeue().value(), surface.dequeue().value()};
    flood();
    frames[0].queue().value();
    frames[1].queue().value();
    theirs.reset();
    CHECK(reader->next(wait_timeout).value().number() == 1);
    CHECK(reader->next(wait_timeout).value().number() == 2);
}

TEST_CASE_METHOD(RemoteProducer,
                 "a killed producer leaves its frames to the reader, and its place to the next") {
    Process producer = start_producer();
    const MappedFrame held = reader->next(wait_timeout).value();
    {
        const MappedFrame frame = reader->next(wait_timeout).value();
        producer.signal(SIGKILL);
        REQUIRE(producer.wait() == 128 + SIGKILL);
        CHECK(rgb_of(frame) == 0x080801);
    }
    Surface surface = take_over();
    CHECK(post(surface, red).frame_number == 3);
    CHECK(next_rgb() == red);
    CHECK(rgb_of(held) == 0x080800);
}

TEST_CASE_METHOD(RemoteProducer, "a stalled producer holds up nothing but its own frames") {
    Process producer = start_producer();
    CHECK(next_rgb() == 0x080800);
    producer.signal(SIGSTOP);
    siginfo_t stopped{};
    REQUIRE(::waitid(P_PID, producer.pid(), &stopped, WSTOPPED) == 0);

    flood();
    reader->set_default_size({5, 3}).value();
    CHECK_REFUSED(reader->surface().lock(), invalid_state, "already has a CPU producer");

    SECTION("and goes on where it was") {
        producer.signal(SIGCONT);
        for (std::uint32_t count = 1, rgb = 0; rgb >> 8U != 0x0503; ++count) {
            rgb = next_rgb();
            REQUIRE(rgb % 256 == count % 256);
        }
    }
    SECTION("until its token is revoked") {
        reader->revoke(token).value();
        while (reader->next()) {
        }
        Surface local = reader->surface();
        post(local, red);
        CHECK(next_rgb() == red);
        producer.signal(SIGCONT);
        CHECK(producer.wait() == 1);
        CHECK(mentions(producer.output(Stream::err), "abandoned"));
    }
    SECTION("or its reader is destroyed") {
        reader.reset();
    }
}

TEST_CASE_METHOD(RemoteProducer,
                 "a dead producer's fence that never signals does not keep the next one out") {
    const ManualFence never;
    {
        Surface first = open();
        queue_behind(never.fence(), first, red);
    }
    Surface second = take_over();
    CHECK_REFUSED(reader->next(1ms), timed_out, "fence");
    post(second, green);
    CHECK(rgb_of(reader->latest(wait_timeout).value()) == green);
}

TEST_CASE_METHOD(RemoteProducer, "a token's producer gets an error when its reader or its own session goes") {
    Surface surface = open();
    LockedFrame frame = surface.lock().value();
    SECTION("the reader") {
        reader.reset();
        CHECK_REFUSED(surface.status(), abandoned, "abandoned");
        CHECK_REFUSED(frame.post(), abandoned, "abandoned");
        CHECK(theirs->sync());
        CHECK(ours->sync());
    }
    SECTION("the session") {
        theirs.reset();
        CHECK_REFUSED(frame.post(), disconnected, "destroyed");
    }
}

TEST_CASE_METHOD(RemoteProducer, "a listener may destroy its reader on the thread that serves the token") {
    const auto destroyed = std::make_shared<std::promise<void>>();
    const std::future<void> gone = destroyed->get_future();
    Surface surface = open();
    reader->on_frame([last = reader, destroyed]() mutable {
        last.reset();
        destroyed->set_value();
    });
    reader.reset();
    std::ignore = try_post(surface, red);
    REQUIRE(gone.wait_for(wait_timeout) == std::future_status::ready);
    CHECK_REFUSED(surface.lock(), abandoned, "abandoned");
}

TEST_CASE_METHOD(RemoteProducer, "a producer that breaks the protocol is ended, and the reader goes on") {
    wire::Channel raw = open_raw(daemon.socket(), token);
    const auto send = [&](wire::RequestBody body) {
        wire::send(raw, wire::Request{.body = std::move(body)}).value();
    };
    send(RawClient::to_queue(queue::Connect{}));
    SECTION("a slot without a buffer") {
        send(RawClient::to_queue(queue::Queue{}));
    }
    SECTION("a slot that is not its own") {
        send(RawClient::to_queue(queue::Empty{queue::Slot{63}}));
    }
    SECTION("a request for the daemon") {
        send(wire::Sync{});
    }
    do {
        REQUIRE(poll_until(raw.fd(), POLLIN, deadline_after(wait_timeout)));
    } while (raw.receive());

    Surface surface = open();
    post(surface, red);
    CHECK(next_rgb() == red);
}

TEST_CASE_METHOD(RemoteProducer, "a token takes 16 producers at a time, and forgets those that have gone") {
    std::vector<Surface> idle;
    std::generate_n(std::back_inserter(idle), 16, [&] { return open(); });
    CHECK_REFUSED(open().lock(), abandoned, "abandoned");
    idle.clear();
    for (std::uint32_t rgb = 0; rgb < 40; ++rgb) {
        Surface surface = take_over();
        post(surface, rgb);
        CHECK(next_rgb() == rgb);
    }
}

TEST_CASE("readers and their tokens leave no fds behind, in the app or in the daemon") {
    DaemonProcess daemon;
    Session session = daemon.connect();
    const auto live = [&] {
        ImageReader reader = ImageReader::create(session, {.size = small, .usage = Usage::texture}).value();
        Surface surface = session.open_surface(reader.create_token().value()).value();
        post(surface, red);
        CHECK(rgb_of(reader.next(wait_timeout).value()) == red);
    };
    Transaction{}.apply_and_wait(session).value();
    const std::string holdings = daemon.holdings();
    const std::ptrdiff_t fds = open_fds();
    for (int i = 0; i < 20; ++i) {
        live();
    }
    // The session keeps one fd, to watch the queues' sockets. Other fds are closed on separate threads.
    CHECK(eventually(session, [&] {
        session.dispatch().value();
        return open_fds() <= fds + 1 && daemon.holdings() == holdings;
    }));
}

TEST_CASE("a session has a limit of tokens for its consumers") {
    const StagedDaemon daemon(small, {.surfaces = 2});
    const Session session = daemon.connect();
    ImageReader reader = ImageReader::create(session).value();
    const Token first = reader.create_token().value();
    CHECK(reader.create_token());
    CHECK_REFUSED(reader.create_token(), limit, "2 tokens");
    reader.revoke(first).value();
    CHECK(reader.create_token());
}

}  // namespace
}  // namespace surface::test
