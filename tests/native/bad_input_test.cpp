// Invalid messages. Each is refused with the cause, and the daemon keeps running.

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <limits>

#include "shared/allocator.h"
#include "shared/limits.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/native/raw_client.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

/// A misbehaving client, and a second client that must not be affected.
struct BadInputStage {
    BadInputStage() {
        post(picture, red);
        Transaction{}.apply_and_wait(bystander).value();
        baseline = daemon.holdings();
        client.emplace(daemon.socket());
    }
    BadInputStage(const BadInputStage&) = delete;
    BadInputStage& operator=(const BadInputStage&) = delete;

    ~BadInputStage() {  // NOLINT(bugprone-exception-escape): a failure ends the test either way
        client.reset();
        eventually(bystander, [this] { return daemon.holdings() == baseline; });
        CHECK(daemon.holdings() == baseline);
        CHECK(rgb_at(*bystander.screenshot().value(), 0, 0) == red);
    }

    void check_goodbye(std::string_view words) {
        CHECK(mentions(client->await_goodbye().message, words));
        CHECK(daemon.process().wait_for_line(Stream::err, words));
    }

    void check_refusal(ErrorCode code, std::string_view words) {
        const std::string mismatch = refusal_mismatch(client->await_refusal(), code, words);
        CAPTURE(mismatch);
        CHECK(mismatch.empty());
        CHECK(client->is_served());
    }

    /// Sends a header, followed by `bytes` zeros.
    void send_framed(wire::PacketHeader header, std::size_t bytes, const std::vector<int>& fds = {}) {
        std::vector<std::byte> packet(sizeof header + bytes);
        std::memcpy(packet.data(), &header, sizeof header);
        client->send_bytes(packet, fds);
    }

    /// Attaches a buffer that is described as 64x64, with `memory` in place of its fd.
    void attach(Fd memory) {
        client->open_queue();
        const BufferRef honest = MemfdAllocator{}.allocate({{64, 64}}, 0).value();
        wire::Packet packet = RawClient::packet_of(RawClient::to_queue(queue::Attach{{}, honest}));
        packet.fds.clear();
        if (memory) {
            packet.fds.push_back(std::move(memory));
        }
        client->send(std::move(packet));
    }

    template <class T>
    void set(T LayerProperties::* member, const std::type_identity_t<T>& value) {
        client->send(
            wire::Apply{.parts = {{.changes = {{RawClient::layer, LayerChange{}.set(member, value)}}}}});
    }

    DaemonProcess daemon;
    Session bystander = daemon.connect();
    SurfaceControl picture = buffer_layer(bystander, {0, 0, 8, 8});
    std::string baseline;
    std::optional<RawClient> client;
};

Fd unsealed_memfd(off_t bytes) {
    Fd memory(::memfd_create("unsealed", MFD_CLOEXEC | MFD_ALLOW_SEALING));
    REQUIRE(::ftruncate(memory.get(), bytes) == 0);
    return memory;
}

TEST_CASE_METHOD(BadInputStage, "the handshake comes first and once, and agrees on a version") {
    SECTION("no hello") {
        client->send(wire::Sync{});
        check_goodbye("must be a hello");
    }
    SECTION("two hellos") {
        client->greet();
        client->send(wire::Hello{});
        check_goodbye("a second hello");
    }
    SECTION("a client that is too new") {
        client->send(wire::Hello{1000, 1001});
        check_goodbye("versions 1000 to 1001");
    }
    SECTION("a newer client that still speaks this version") {
        client->send(wire::Hello{1, 1001});
        CHECK(std::get<wire::Welcome>(client->receive().value().body).version == wire::newest_version);
    }
}

TEST_CASE_METHOD(BadInputStage, "a truncated message ends the session") {
    client->greet();
    SECTION("no header") {
        client->send_bytes(std::array<std::byte, 3>{});
    }
    SECTION("less than its header says") {
        send_framed({64}, 16);
    }
    SECTION("less than its segment table says") {
        wire::Packet packet = RawClient::packet_of(wire::CreateLayer{RawClient::layer, {.name = "cut"}});
        packet.words.pop_back();
        client->send(std::move(packet));
    }
    SECTION("in a memfd that is too short") {
        send_framed({1U << 16U, 1}, 0, {create_sealed_memfd("short", 8).value().get()});
    }
    check_goodbye("truncated");
}

TEST_CASE_METHOD(BadInputStage, "an oversized message ends the session") {
    client->greet();
    SECTION("in one packet") {
        send_framed({1U << 16U}, 1U << 16U);
    }
    SECTION("in a memfd") {
        send_framed({1U << 30U, 1}, 0, {create_sealed_memfd("huge", 1U << 30U).value().get()});
    }
    check_goodbye("oversized");
}

TEST_CASE_METHOD(BadInputStage, "a wrong, missing or surplus fd ends the session") {
    SECTION("a buffer without one") {
        attach({});
        check_goodbye("an fd is missing");
    }
    SECTION("a directory as a buffer") {
        attach(Fd(::open("/", O_RDONLY | O_CLOEXEC)));
        check_goodbye("wrong kind of fd");
    }
    SECTION("an eventfd as a buffer") {
        attach(Fd(::eventfd(0, EFD_CLOEXEC)));
        check_goodbye("but this is an eventfd");
    }
    SECTION("a memfd as a fence") {
        client->open_queue();
        wire::Packet packet =
            RawClient::packet_of(RawClient::to_queue(queue::Queue{{}, ManualFence{}.fence()}));
        packet.fds.at(0) = unsealed_memfd(8);
        client->send(std::move(packet));
        check_goodbye("is a memfd");
    }
    SECTION("one that the message does not use") {
        wire::Packet packet = RawClient::packet_of(wire::Hello{});
        packet.fds.push_back(unsealed_memfd(8));
        client->send(std::move(packet));
        check_goodbye("more fds than it uses");
    }
    SECTION("as many as the kernel allows") {
        const Fd memory = unsealed_memfd(8);
        send_framed({8}, 8, std::vector(253, memory.get()));
        check_goodbye("253 fds");
    }
    SECTION("a large message without its memfd") {
        send_framed({1U << 16U, 1}, 0);
        check_goodbye("an fd is missing");
    }
}

TEST_CASE_METHOD(BadInputStage, "memory that could fault under the daemon is refused") {
    SECTION("a buffer smaller than it claims") {
        attach(create_sealed_memfd("small", 64 * 64 * 4 - 1).value());
        check_goodbye("smaller than it claims");
    }
    SECTION("an unsealed buffer") {
        attach(unsealed_memfd(off_t{64} * 64 * 4));
        check_goodbye("not sealed");
    }
    SECTION("an unsealed message") {
        send_framed({1U << 16U, 1}, 0, {unsealed_memfd(1U << 16U).get()});
        check_goodbye("F_SEAL_SHRINK");
    }
}

TEST_CASE_METHOD(BadInputStage,
                 "a slot that is not the producer's, or a frame with wrong options, ends the session") {
    client->open_queue();
    SECTION("not granted") {
        client->send(RawClient::to_queue(queue::Queue{queue::Slot{40}}));
        check_goodbye("slot 40");
    }
    SECTION("not there") {
        client->send(RawClient::to_queue(queue::Queue{queue::Slot{200}}));
        check_goodbye("no slot 200");
    }
    SECTION("a present time far ahead") {
        client->send(RawClient::to_queue(queue::Allocate{{}, {{8, 8}}}));
        const Instant next_hour = std::chrono::steady_clock::now() + std::chrono::hours(1);
        client->send(RawClient::to_queue(queue::Queue{.options = FrameOptions{.present_time = next_hour}}));
        check_goodbye("the limit is 10 s");
    }
    SECTION("the crop") {
        client->send(RawClient::to_queue(queue::Allocate{{}, {{8, 8}}}));
        client->send(
            RawClient::to_queue(queue::Queue{.options = FrameOptions{.crop = Rect{4, 4, 0x7fffffff, 1}}}));
        check_goodbye("crop");
    }
}

TEST_CASE_METHOD(BadInputStage, "NaN, infinity and huge values refuse the request, and the session goes on") {
    constexpr double nan = std::numeric_limits<double>::quiet_NaN();
    client->open_queue();
    set(&LayerProperties::position, {nan, 0});
    check_refusal(ErrorCode::invalid_argument, "NaN");
    set(&LayerProperties::matrix, {1, 0, 0, std::numeric_limits<double>::infinity()});
    check_refusal(ErrorCode::invalid_argument, "matrix");
    set(&LayerProperties::crop, RectF{0, 0, nan, 1});
    check_refusal(ErrorCode::invalid_argument, "NaN");
    set(&LayerProperties::alpha, 2);
    check_refusal(ErrorCode::invalid_argument, "alpha 2");
    set(&LayerProperties::size, Size{0x7fffffff, 1});
    check_refusal(ErrorCode::invalid_argument, "2147483647");
    set(&LayerProperties::transform, Transform{8});
    check_refusal(ErrorCode::invalid_argument, "8");

    client->send(wire::CreateLayer{wire::Handle{2}, {.name = "huge", .size = {-1, 0x7fffffff}}});
    check_refusal(ErrorCode::invalid_argument, "-1");
    client->send(wire::CreateLayer{wire::Handle{2}, {.name = std::string(256, 'x')}});
    check_refusal(ErrorCode::invalid_argument, "255");
    client->send(wire::CreateLayer{RawClient::layer, {.name = "again"}});
    check_refusal(ErrorCode::invalid_argument, "in use");
    client->send(wire::Apply{.parts = {{.changes = {limits::transaction_layers + 1, {RawClient::layer}}}}});
    check_refusal(ErrorCode::limit, "16384");
}

TEST_CASE_METHOD(BadInputStage, "a huge buffer is refused, and the queue goes on") {
    Session session = daemon.connect();
    const SurfaceControl layer = buffer_layer(session, {32, 32, 1'000'000, 1'000'000});
    CHECK_REFUSED(layer.surface().lock(), invalid_argument, "1000000x1000000");
    layer.surface().set_buffer_size({1, 1}).value();
    post(layer, green);
    CHECK(rgb_at(*session.screenshot().value(), 63, 63) == green);
}

TEST_CASE_METHOD(BadInputStage, "a tree that is too deep is refused") {
    Session session = daemon.connect();
    std::vector<SurfaceControl> chain;
    const auto deepen = [&] {
        chain.push_back(session.create_layer({"link", LayerKind::container}).value());
        return chain.size() == 1 ? Result<>()
                                 : Transaction{}.reparent(chain.back(), chain[chain.size() - 2]).apply();
    };
    for (int depth = 0; depth < limits::tree_depth; ++depth) {
        deepen().value();
    }
    CHECK(session.sync());
    deepen().value();
    CHECK_REFUSED(session.sync(), limit, "64");
}

TEST_CASE_METHOD(BadInputStage, "a layer's name stays text in the log") {
    client->greet();
    client->send(wire::CreateLayer{RawClient::layer, {.name = "a\x1b[2J\nsurfaced: b"}});
    client->send(RawClient::to_queue(queue::Connect{}));
    client->send(RawClient::to_queue(queue::Return{}));
    const std::string line = daemon.process().wait_for_line(Stream::err, "ended the session").value();
    CHECK(line.find('\x1b') == std::string::npos);
    CHECK(line.find("surfaced: b") != std::string::npos);
}

}  // namespace
}  // namespace surface::test
