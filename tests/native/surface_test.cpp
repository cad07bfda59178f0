// A layer's Surface, from lock or dequeue to the screen.

#include <linux/dma-buf.h>

#include <future>

#include "shared/allocator.h"
#include "tests/native/drawing.h"
#include "tests/native/staged_daemon.h"
#include "tests/native/system_calls.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

struct Stage {
    Stage() {
        surface.on_release([this](const FrameRelease& release) { releases.push_back(release); });
    }

    std::uint32_t next_picture() {
        daemon.refresh(session);
        session.dispatch().value();
        return daemon.pixel(0, 0);
    }

    void post_part(Rect dirty, std::uint32_t rgb) {
        LockedFrame frame = surface.lock(dirty).value();
        CHECK(frame.dirty() == dirty);
        fill(frame, rgb);
        frame.post().value();
    }

    StagedDaemon daemon;
    Session session = daemon.connect();
    SurfaceControl layer = buffer_layer(session, {0, 0, 20, 10});
    Surface surface = layer.surface();
    std::vector<FrameRelease> releases;
};

TEST_CASE_METHOD(Stage, "lock maps a buffer of the layer's size and reports its stride") {
    LockedFrame frame = surface.lock().value();
    CHECK(frame.size() == Size{20, 10});
    CHECK(frame.format() == Format::argb8888);
    CHECK(frame.dirty() == Rect{0, 0, 20, 10});
    CHECK(frame.stride() >= 80);
    CHECK(frame.row(10).empty());
    fill(frame, red);
    reinterpret_cast<std::uint32_t*>(frame.pixels() + std::ptrdiff_t{9} * frame.stride())[19] =
        0xff000000 | green;
    CHECK(frame.post().value().frame_number == 1);

    CHECK(next_picture() == red);
    CHECK(daemon.pixel(19, 9) == green);
    CHECK(daemon.pixel(20, 9) == black);
}

TEST_CASE_METHOD(Stage,
                 "pixels outside the dirty rectangle keep the previous frame, whichever buffer comes") {
    post(layer, white);
    for (int x = 0; x < 20; ++x) {
        // Now and then two frames in one refresh, so that buffers come back at several ages.
        if (x % 3 != 0) {
            daemon.refresh(session, 2);
        }
        post_part({x, 0, 1, 10}, x + 1);
    }
    daemon.refresh(session, 3);
    // Moving the layer repaints all of it, from the last buffer alone.
    Transaction{}.set_position(layer, {0, 20}).apply().value();
    daemon.refresh(session);
    for (std::uint32_t x = 0; x < 20; ++x) {
        CHECK(daemon.pixel(x, 25) == x + 1);
    }
}

TEST_CASE_METHOD(Stage, "the dirty rectangle grows where there is no previous frame to keep") {
    constexpr Rect corner{0, 0, 2, 2};
    CHECK(surface.lock(corner).value().dirty() == Rect{0, 0, 20, 10});
    post(layer, red);
    CHECK(surface.lock(corner).value().dirty() == corner);
    CHECK(surface.lock({15, 5, 100, 100}).value().dirty() == Rect{15, 5, 5, 5});

    SECTION("after a change of size") {
        surface.set_buffer_size({8, 8}).value();
        CHECK(surface.lock(corner).value().dirty() == Rect{0, 0, 8, 8});
    }
    SECTION("after a change of format") {
        surface.set_buffer_format(Format::abgr8888).value();
        CHECK(surface.lock(corner).value().dirty() == Rect{0, 0, 20, 10});
    }
    SECTION("after a frame that was not drawn through lock") {
        surface.dequeue().value().queue().value();
        CHECK(surface.lock(corner).value().dirty() == Rect{0, 0, 20, 10});
    }
}

TEST_CASE_METHOD(Stage, "what was drawn in a frame that was never posted does not come back") {
    post(layer, red);
    daemon.refresh(session);
    post(layer, red);
    daemon.refresh(session);
    fill(surface.lock().value(), blue);

    LockedFrame frame = surface.lock({0, 0, 1, 1}).value();
    fill(frame, red);
    CHECK((frame.row(5)[5] & white) == red);
}

TEST_CASE_METHOD(Stage, "post queues the dirty rectangle as the damage") {
    post(layer, red);
    daemon.refresh(session);
    LockedFrame frame = surface.lock({0, 0, 2, 2}).value();
    fill(frame, green);
    frame.row(8)[18] = 0xff000000 | blue;
    frame.post().value();

    CHECK(next_picture() == green);
    CHECK(daemon.pixel(18, 8) == red);
}

TEST_CASE_METHOD(Stage, "locking twice, or posting without a lock, is an error") {
    LockedFrame frame = surface.lock().value();
    CHECK_REFUSED(surface.lock(), invalid_state, "locked already");
    fill(frame, red);
    CHECK_REFUSED(frame.post({.crop = Rect{0, 0, 21, 10}}), invalid_argument, "crop");
    CHECK(frame.pixels() != nullptr);
    CHECK(frame.post());
    CHECK(frame.pixels() == nullptr);
    CHECK_REFUSED(frame.post(), invalid_state, "no locked frame");
    CHECK_REFUSED(surface.lock({0, 0, -1, 1}), invalid_argument, "negative");
    CHECK(surface.lock());
    CHECK(next_picture() == red);
}

TEST_CASE_METHOD(Stage, "CPU access to a dma-buf is bracketed by DMA_BUF_IOCTL_SYNC") {
    SystemCalls calls;
    calls.fakes_dma_bufs = true;
    constexpr std::uint64_t start = DMA_BUF_SYNC_START | DMA_BUF_SYNC_RW;
    constexpr std::uint64_t end = DMA_BUF_SYNC_END | DMA_BUF_SYNC_RW;

    LockedFrame frame = surface.lock().value();
    CHECK(calls.dma_buf_syncs == std::vector{start});
    frame.post().value();
    CHECK(calls.dma_buf_syncs == std::vector{start, end});
    surface.lock().value();
    CHECK(calls.dma_buf_syncs == std::vector{start, end, start, end});
}

TEST_CASE_METHOD(Stage, "a steady frame costs one message, no round trip and no fd") {
    surface.allocate_buffers().value();
    const SystemCalls calls;
    for (std::uint32_t rgb = 1; rgb <= 10; ++rgb) {
        const int before = calls.messages_sent;
        daemon.while_frozen([&] { post(layer, rgb); });
        CHECK(calls.messages_sent == before + 1);
        CHECK(next_picture() == rgb);
    }
    CHECK(calls.fds_received == 0);
}

TEST_CASE_METHOD(Stage, "a FIFO layer has three buffers, and shows every frame for a refresh") {
    surface.allocate_buffers().value();
    surface.set_timeout(0s);
    for (const std::uint32_t rgb : {red, green, blue}) {
        post(layer, rgb);
    }
    CHECK_REFUSED(surface.lock(), would_block, "");
    CHECK(next_picture() == red);
    CHECK(releases.empty());
    CHECK(next_picture() == green);
    CHECK(next_picture() == blue);
    CHECK(releases == std::vector<FrameRelease>{{1, false}, {2, false}});
    CHECK(daemon.is_idle());
}

TEST_CASE_METHOD(Stage, "a layer's producer may hold two buffers") {
    const DequeuedBuffer first = surface.dequeue().value();
    const DequeuedBuffer second = surface.dequeue().value();
    CHECK_REFUSED(surface.dequeue(), limit, "limit of 2");
}

TEST_CASE_METHOD(Stage, "only a frame whose fence has signalled is latched") {
    post(layer, red);
    const ManualFence drawn;
    queue_behind(drawn, layer, green);
    post(layer, blue);
    CHECK(next_picture() == red);
    CHECK(next_picture() == red);
    CHECK(daemon.is_idle());
    drawn.signal();
    CHECK(next_picture() == green);
    CHECK(next_picture() == blue);
}

TEST_CASE_METHOD(Stage, "in a layer's mailbox a frame replaces the waiting one only once it is ready") {
    surface.set_mode(QueueMode::mailbox).value();
    const ManualFence drawn;
    post(layer, red);
    queue_behind(drawn, layer, green);
    SECTION("it is late") {
        CHECK(next_picture() == red);
        drawn.signal();
        CHECK(next_picture() == green);
        CHECK(releases == std::vector<FrameRelease>{{1, false}});
    }
    SECTION("it is in time") {
        drawn.signal();
        CHECK(next_picture() == green);
        CHECK(releases == std::vector<FrameRelease>{{1, true}});
    }
}

TEST_CASE_METHOD(Stage, "the damage of a dropped frame reaches the screen with its successor") {
    surface.set_mode(QueueMode::mailbox).value();
    post(layer, red);
    daemon.refresh(session);
    post_part({0, 0, 2, 2}, green);
    post_part({18, 8, 2, 2}, blue);
    CHECK(next_picture() == green);
    CHECK(daemon.pixel(19, 9) == blue);
    CHECK(daemon.pixel(10, 5) == red);
}

TEST_CASE_METHOD(Stage, "a frame waits for its present time, and one that is overtaken is dropped") {
    const Instant start = daemon.now();
    post(layer, red, {.present_time = start + 2 * StagedDaemon::period});
    post(layer, green, {.present_time = start + 3 * StagedDaemon::period - 1ms});
    post(layer, blue, {.present_time = start + 3 * StagedDaemon::period});
    CHECK(next_picture() == black);
    CHECK(next_picture() == red);
    CHECK(next_picture() == blue);
    CHECK(releases == std::vector<FrameRelease>{{2, true}, {1, false}});
}

TEST_CASE_METHOD(Stage, "a resized layer keeps its last frame until a frame of the new size comes") {
    post(layer, red);
    daemon.refresh(session);
    LockedFrame of_old_size = surface.lock().value();
    fill(of_old_size, blue);
    Transaction{}.set_size(layer, {40, 30}).apply().value();
    of_old_size.post().value();
    CHECK(next_picture() == red);
    CHECK(daemon.pixel(30, 20) == black);
    CHECK(releases == std::vector<FrameRelease>{{2, true}});

    CHECK(post(layer, green).default_size == Size{40, 30});
    CHECK(next_picture() == green);
    CHECK(daemon.pixel(39, 29) == green);
}

TEST_CASE_METHOD(Stage, "a layer that is resized with every frame shows every frame") {
    for (int step = 1; step <= 3; ++step) {
        Transaction{}.set_size(layer, {20 + step, 10}).apply().value();
        post(layer, step);
    }
    for (int step = 1; step <= 3; ++step) {
        CHECK(next_picture() == static_cast<std::uint32_t>(step));
        CHECK(daemon.pixel(20 + step, 0) == black);
    }
}

TEST_CASE_METHOD(Stage, "a locked frame has its format's planes, and rows only of 32-bit pixels") {
    surface.set_buffer_format(Format::nv12).value();
    LockedFrame frame = surface.lock().value();
    CHECK(frame.row(0).empty());
    CHECK(frame.pixels(2) == nullptr);
    std::fill_n(frame.pixels(0), 10 * frame.stride(0), 235);
    std::fill_n(frame.pixels(1), 5 * frame.stride(1), 128);
    frame.post().value();
    CHECK(next_picture() == white);
}

TEST_CASE_METHOD(Stage, "a release listener keeps its state, and is not called once it has gone") {
    int calls = 0;
    surface.on_release([&calls, own = 0](const FrameRelease&) mutable { calls = ++own; });
    for (const std::uint32_t rgb : {red, green, blue}) {
        post(layer, rgb);
        next_picture();
    }
    CHECK(calls == 2);

    post(layer, red);
    daemon.refresh(session);
    SECTION("removed") {
        surface.on_release(nullptr);
    }
    SECTION("with its layer") {
        layer = buffer_layer(session, {0, 0, 1, 1});
    }
    session.dispatch().value();
    CHECK(calls == 2);
}

TEST_CASE_METHOD(Stage, "a release listener that owns its surface goes with the layer or the session") {
    auto token = std::make_shared<int>();
    surface.on_release([token, own = surface](const FrameRelease&) {});
    SECTION("the layer") {
        layer = buffer_layer(session, {0, 0, 1, 1});
    }
    SECTION("the session") {
        session = daemon.connect();
    }
    CHECK(token.use_count() == 1);
    surface.on_release([token, own = surface](const FrameRelease&) {});
    CHECK(token.use_count() == 1);
}

TEST_CASE_METHOD(Stage, "a producer's own buffers cross once, and each is in the queue once") {
    std::vector<BufferRef> pool;
    for (const std::uint32_t rgb : {red, green}) {
        pool.push_back(MemfdAllocator{}.allocate({{20, 10}, Format::xrgb8888, Usage::cpu_write}, 0).value());
        fill(*pool.back(), rgb);
        DequeuedBuffer attached = surface.attach(pool.back()).value();
        CHECK_REFUSED(surface.attach(pool.back()), invalid_state, "dequeued already");
        attached.queue().value();
    }
    surface.set_timeout(0s);
    CHECK_REFUSED(surface.attach(pool[0]), would_block, "not been released");
    CHECK_REFUSED(surface.attach(pool[1]), invalid_state, "newest frame");
    daemon.refresh(session, 2);
    {
        const SystemCalls calls;
        surface.attach(pool[0]).value().queue().value();
        CHECK(calls.messages_sent == 1);
    }
    CHECK(next_picture() == red);
}

TEST_CASE_METHOD(Stage, "a buffer of the producer's own size is scaled to the layer") {
    surface.set_buffer_size({2, 1}).value();
    post(layer, red);
    daemon.refresh(session);
    CHECK(daemon.pixel(19, 9) == red);
    CHECK(session.layers().value().at(0).buffer.value().size == Size{2, 1});
}

TEST_CASE_METHOD(Stage, "an attached buffer is shown without a copy") {
    const BufferRef own =
        MemfdAllocator{}.allocate({{20, 10}, Format::xrgb8888, Usage::cpu_write}, 0).value();
    fill(*own, red);
    surface.connect(ProducerKind::camera).value();
    surface.attach(own).value().queue().value();
    CHECK(next_picture() == red);

    fill(*own, green);
    Transaction{}.set_position(layer, {0, 20}).apply().value();
    daemon.refresh(session);
    CHECK(daemon.pixel(0, 20) == green);
}

TEST_CASE_METHOD(Stage, "frames that were queued before a disconnect are still shown") {
    post(layer, red);
    post(layer, green);
    surface.disconnect().value();
    surface.connect(ProducerKind::media).value();
    CHECK_REFUSED(surface.connect(ProducerKind::gl), invalid_state, "media");
    CHECK(next_picture() == red);
    CHECK(next_picture() == green);
    CHECK(post(layer, blue).frame_number == 3);
    CHECK(next_picture() == blue);
}

TEST_CASE_METHOD(Stage, "a shared buffer is read on demand, or at every refresh") {
    const bool by_itself = GENERATE(false, true);
    surface.set_shared_buffer_mode(by_itself ? SharedBufferMode::auto_refresh : SharedBufferMode::on_demand)
        .value();
    DequeuedBuffer frame = surface.dequeue({.usage = Usage::cpu_write}).value();
    const BufferRef buffer = frame.buffer();
    fill(*buffer, red);
    frame.queue().value();
    CHECK(next_picture() == red);

    for (const std::uint32_t rgb : {green, blue, white}) {
        fill(*buffer, rgb);
        CHECK(next_picture() == (by_itself ? rgb : red));
    }
    surface.dequeue({.usage = Usage::cpu_write}).value().queue().value();
    CHECK(next_picture() == white);
    surface.set_shared_buffer_mode(SharedBufferMode::off).value();
    daemon.refresh(session, 2);
    CHECK(daemon.is_idle());
}

TEST_CASE_METHOD(Stage, "a lock that waits wakes when a buffer is released, or the layer goes") {
    for (const std::uint32_t rgb : {red, green, blue}) {
        post(layer, rgb);
    }
    auto waiting = std::async(std::launch::async, [this] { return surface.lock(); });
    SECTION("released") {
        daemon.refresh(session, 2);
        CHECK(waiting.get());
    }
    SECTION("destroyed") {
        {
            const SurfaceControl gone = std::move(layer);
        }
        CHECK_REFUSED(waiting.get(), abandoned, "destroyed");
    }
}

TEST_CASE_METHOD(Stage, "only a buffer layer has a surface, and only one with a size has a default buffer") {
    CHECK_REFUSED(color_layer(session, {0, 0, 1, 1}, red, "paint").surface().lock(), invalid_state, "paint");
    const SurfaceControl sizeless = session.create_layer({.name = "sizeless"}).value();
    CHECK_FALSE(sizeless.surface().lock());
    sizeless.surface().set_buffer_size({4, 4}).value();
    CHECK(sizeless.surface().lock());
    CHECK_REFUSED(surface.set_buffer_size({16385, 1}), invalid_argument, "16384");
}

}  // namespace
}  // namespace surface::test
