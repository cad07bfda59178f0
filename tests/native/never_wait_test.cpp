// A mailbox producer is never slowed, and a timeout of zero never blocks. A call that waits hangs its test.

#include <future>
#include <set>
#include <thread>

#include "compositor/core/compositor.h"
#include "libclient/api/access.h"
#include "libclient/connection/connection.h"
#include "shared/allocator.h"
#include "shared/wait.h"
#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

struct Impatient {
    /// Gives the mailbox its buffers, and leaves a red frame on the screen.
    void start_mailbox() {
        surface.set_mode(QueueMode::mailbox).value();
        for (int frame = 0; frame < 2; ++frame) {
            post(layer, red);
            daemon.refresh(session);
        }
    }

    /// Polls once against a frozen daemon, and then waits for the listener's call.
    template <class Call>
    void check_fails_then_wakes(Call call) {
        bool has_heard = false;
        surface.on_release([&](const FrameRelease& release) { has_heard |= release.frame_number == 0; });
        daemon.while_frozen([&] {
            CHECK_REFUSED(call(), would_block, "has not answered");
            CHECK_REFUSED(call(), would_block, "has not answered");
        });
        while (!has_heard) {  // NOLINT(bugprone-infinite-loop): the listener sets it.
            session.dispatch(forever).value();
        }
        surface.on_release({});
    }

    /// Whether the colour appears although the app makes no further call.
    bool appears_unaided(std::uint32_t rgb) {
        const Instant deadline = deadline_after(std::chrono::seconds(30));
        while (daemon.pixel(0, 0) != rgb && std::chrono::steady_clock::now() < deadline) {
            daemon.advance(StagedDaemon::period);
        }
        return daemon.pixel(0, 0) == rgb;
    }

    /// Has another thread apply transactions until the socket is full. The daemon must be frozen.
    [[nodiscard]] std::future<void> fill_socket() {
        auto flood = std::async(std::launch::async, [this] {
            for (int i = 0; i < 5000; ++i) {
                Transaction{}.set_z(layer, i).apply().value();
            }
        });
        const auto connection = client::ControlAccess::state_of(layer)->connection;
        for (bool is_full = false; !is_full; std::this_thread::yield()) {
            const auto lock = connection->lock();
            is_full = connection->has_backlog();
        }
        return flood;
    }

    StagedDaemon daemon;
    Session session = daemon.connect();
    SurfaceControl layer = buffer_layer(session, {0, 0, 8, 8});
    Surface surface = layer.surface();
};

}  // namespace

TEST_CASE_METHOD(Impatient, "a timeout of zero does not wait to connect, allocate, resize or attach") {
    const auto lock = [&] { return surface.lock(); };
    surface.set_timeout(Duration::zero());
    check_fails_then_wakes(lock);
    check_fails_then_wakes(lock);
    CHECK(lock().value().post());

    Transaction{}.set_size(layer, {4, 4}).apply().value();
    check_fails_then_wakes(lock);
    check_fails_then_wakes(lock);
    CHECK(lock().value().size() == Size{4, 4});

    const BufferRef own = MemfdAllocator{}.allocate({{4, 4}, Format::xrgb8888, Usage::cpu_write}, 0).value();
    check_fails_then_wakes([&] { return surface.attach(own); });
    CHECK(surface.attach(own).value().queue());
}

TEST_CASE_METHOD(Impatient, "a caller that polls gets the refusal of its connection or its allocation") {
    const auto poll = [&](Surface polled, const BufferRequest& request) {
        polled.set_timeout(Duration::zero());
        auto result = polled.dequeue(request);
        for (int tries = 0; tries < 2 && !result && result.error().code == ErrorCode::would_block; ++tries) {
            session.sync().value();
            result = polled.dequeue(request);
        }
        return result;
    };
    CHECK_REFUSED(poll(surface, {.modifiers = {0x1234}}), unsupported, "modifier");
    const Surface second = session.open_surface(layer.create_token(TokenKind::produce).value()).value();
    CHECK_REFUSED(poll(second, {}), invalid_state, "already has a CPU producer");
}

TEST_CASE_METHOD(Impatient, "a caller that resizes its layer before every poll still gets buffers") {
    surface.set_timeout(Duration::zero());
    int frames = 0;
    for (int step = 0; step < 30; ++step) {
        Transaction{}.set_size(layer, {8 + step, 8}).apply().value();
        auto frame = surface.lock();
        frames += frame && frame->post() ? 1 : 0;
        daemon.refresh(session);
    }
    CHECK(frames >= 8);
}

TEST_CASE_METHOD(Impatient, "a timeout of zero does not wait for a fence, and a mailbox avoids that buffer") {
    const ManualFence fence;
    SECTION("fifo") {
        surface.dequeue({.usage = Usage::cpu_read | Usage::cpu_write}).value().cancel(fence.fence()).value();
        surface.set_timeout(Duration::zero());
        daemon.while_frozen([&] { CHECK_REFUSED(surface.lock(), would_block, "release fence"); });
        fence.signal();
        CHECK(surface.lock());
    }
    SECTION("mailbox") {
        start_mailbox();
        surface.dequeue({.usage = Usage::cpu_read | Usage::cpu_write}).value().cancel(fence.fence()).value();
        for (int frame = 0; frame < 10; ++frame) {
            post(layer, green);
            daemon.refresh(session);
        }
        CHECK(daemon.pixel(0, 0) == green);
    }
}

TEST_CASE_METHOD(Impatient,
                 "a mailbox producer runs on while the daemon is stopped, and its last frame appears") {
    start_mailbox();
    std::vector<std::uint64_t> released;
    surface.on_release([&](const FrameRelease& release) { released.push_back(release.frame_number); });
    surface.set_timeout(GENERATE(forever, Duration::zero()));
    daemon.while_frozen([&] {
        for (int frame = 0; frame < 100; ++frame) {
            post(layer, green);
        }
        // The damage of dropped frames must not be lost.
        post(layer, blue);
        LockedFrame frame = surface.lock({7, 7, 1, 1}).value();
        fill(frame, white);
        CHECK(frame.post().value().frame_number == 104);
    });
    REQUIRE(appears_unaided(blue));
    CHECK(daemon.area_of(white) == Rect{7, 7, 1, 1});
    CHECK(session.layers().value().at(0).frame_number == 104);
    session.dispatch().value();
    CHECK(std::set(released.begin(), released.end()).size() == 102);
    CHECK(released.size() == 102);
}

TEST_CASE_METHOD(Impatient, "a mailbox keeps its last frame if the producer dequeues ahead and then rests") {
    start_mailbox();
    std::optional<DequeuedBuffer> ahead;
    daemon.while_frozen([&] {
        for (int frame = 0; frame < 20; ++frame) {
            post(layer, green);
        }
        post(layer, blue);
        ahead = surface.dequeue({.usage = Usage::cpu_read | Usage::cpu_write}).value();
    });
    CHECK(appears_unaided(blue));
}

TEST_CASE_METHOD(Impatient, "a transaction does not overtake a frame that the mailbox has withheld") {
    start_mailbox();
    daemon.while_frozen([&] {
        for (int frame = 0; frame < 20; ++frame) {
            post(layer, green);
        }
        post(layer, blue);
        Transaction{}.set_position(layer, {8, 8}).apply().value();
    });
    daemon.refresh(session);
    CHECK(daemon.area_of(blue) == Rect{8, 8, 8, 8});
}

TEST_CASE_METHOD(Impatient, "neither a full socket nor a thread that waits for it holds up such a producer") {
    if (GENERATE(false, true)) {
        start_mailbox();
    } else {
        surface.allocate_buffers().value();
        surface.set_timeout(Duration::zero());
    }
    std::future<void> flood;
    daemon.while_frozen([&] {
        flood = fill_socket();
        post(layer, green);
        post(layer, blue);
    });
    CHECK(appears_unaided(blue));
}

TEST_CASE_METHOD(Impatient, "a mailbox has buffers while the daemon holds two and latches nothing") {
    start_mailbox();
    std::optional<compositor::Content> in_picture;
    const LayerId id = session.layers().value().at(0).id;
    daemon.on_its_thread([&] { in_picture = daemon.core().scene().at(id).content; });
    post(layer, green);
    daemon.refresh(session);
    for (int frame = 0; frame < 20; ++frame) {
        const DequeuedBuffer other = surface.dequeue({.usage = Usage::cpu_read | Usage::cpu_write}).value();
        post(layer, blue);
        session.sync().value();
    }
    daemon.on_its_thread([&] { in_picture.reset(); });
    daemon.refresh(session, 2);
    CHECK(daemon.pixel(0, 0) == blue);
}

TEST_CASE_METHOD(Impatient, "in a hidden mailbox, a GL producer waits only for its own unfinished frames") {
    surface.connect(ProducerKind::gl).value();
    start_mailbox();
    surface.allocate_buffers().value();
    surface.set_timeout(Duration::zero());
    Transaction{}.hide(layer).apply().value();
    daemon.refresh(session, 10);
    CHECK_FALSE(surface.status().value().visible);
    for (int round = 0; round < 10; ++round) {
        const ManualFence gpu;
        queue_behind(gpu, layer, green);
        queue_behind(gpu, layer, green);
        DequeuedBuffer third = surface.dequeue({.usage = Usage::cpu_read | Usage::cpu_write}).value();
        CHECK_REFUSED(third.queue(gpu.fence()), would_block, "two frames are still unfinished");
        gpu.signal();
        CHECK(third.queue(gpu.fence()));
        session.sync().value();
        session.sync().value();
    }
}

}  // namespace surface::test
