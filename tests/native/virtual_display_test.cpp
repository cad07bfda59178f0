// Virtual displays: what they show, and that a slow consumer delays no other client.

#include "shared/allocator.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"
#include "tests/native/raw_client.h"
#include "tests/native/ticks.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

using namespace std::chrono_literals;

struct Recording {
    void recolor(std::uint32_t rgb) {
        Transaction{}.set_color(dot, color_of(rgb)).apply().value();
        daemon.refresh(session);
        session.dispatch().value();
    }

    /// The pixels of the next frame, at these columns of its ninth row.
    static std::vector<std::uint32_t> row_of(VirtualDisplay& display, std::vector<std::uint32_t> places) {
        const AcquiredFrame frame = display.acquire().value();
        for (std::uint32_t& place : places) {
            place = rgb_at(*frame.buffer(), static_cast<int>(place), 8);
        }
        return places;
    }

    StagedDaemon daemon;
    Session session = daemon.connect();
    SurfaceControl page = color_layer(session, {0, 0, 64, 64}, blue);
    SurfaceControl dot = color_layer(session, {8, 8, 4, 4}, red);
};

}  // namespace

TEST_CASE_METHOD(Recording, "a virtual display has a frame for each change, with its time and its damage") {
    VirtualDisplay display = session.create_virtual_display().value();
    CHECK(display.size() == Size{64, 64});
    int calls = 0;
    display.on_frame([&] { ++calls; });
    daemon.refresh(session);
    CHECK(row_of(display, {7, 8}) == std::vector{blue, red});

    // Use more frames than there are buffers, because only a buffer's outdated part is redrawn.
    for (int x = 9; x < 16; ++x) {
        Transaction{}.set_position(dot, {x, 8}).apply().value();
        daemon.refresh(session);
        const AcquiredFrame frame = display.acquire().value();
        CHECK(frame.number() == x - 7U);
        CHECK(frame.options().present_time == daemon.now());
        CHECK(frame.options().damage == std::vector{Rect{x - 1, 8, 5, 4}});
        for (int at = 0; at < 64; ++at) {
            CHECK(rgb_at(*frame.buffer(), at, 8) == daemon.pixel(at, 8));
        }
    }
    recolor(red);
    CHECK(calls == 8);
    CHECK_REFUSED(display.acquire(), would_block, "no frame");
    CHECK_REFUSED(display.acquire(1ms), timed_out, "1 ms");
    CHECK(daemon.is_idle());
}

TEST_CASE_METHOD(Recording,
                 "a slow consumer never slows the real display, and gets the last state in the end") {
    Session slow = daemon.connect();
    const SurfaceControl video = buffer_layer(session, {32, 8, 4, 4});
    video.surface().allocate_buffers().value();
    video.surface().set_timeout(Duration::zero());
    VirtualDisplay display = slow.create_virtual_display({.buffers = 2}).value();
    for (std::uint32_t rgb = 1; rgb <= 20; ++rgb) {
        const QueueFeedback frame = post(video, rgb);
        recolor(rgb);
        CHECK(std::vector{daemon.pixel(8, 8), daemon.pixel(32, 8)} == std::vector{rgb, rgb});
        CHECK(times_of(video, frame).lateness == Lateness::none);
    }
    CHECK(daemon.is_idle());

    const ManualFence read;
    AcquiredFrame oldest = display.acquire().value();
    const AcquiredFrame next = display.acquire().value();
    oldest.release(read.fence());
    daemon.refresh(slow, 3);
    CHECK(std::vector{rgb_at(*oldest.buffer(), 8, 8), rgb_at(*next.buffer(), 8, 8)} == std::vector{1U, 2U});
    CHECK(daemon.is_idle());
    read.signal();
    daemon.refresh(slow);
    CHECK(row_of(display, {8, 32}) == std::vector{20U, 20U});
}

TEST_CASE_METHOD(Recording, "a virtual display keeps to its frame rate, and still shows the last change") {
    const double rate = GENERATE(10, 25, 30, 50);
    VirtualDisplay display = session.create_virtual_display({.max_frame_rate = rate}).value();
    int frames = 0;
    std::uint32_t last = 0;
    display.on_frame([&] {
        ++frames;
        last = row_of(display, {8}).at(0);
    });
    for (std::uint32_t rgb = 1; rgb <= 100; ++rgb) {
        recolor(rgb);
    }
    CHECK(frames == 2 * rate);
    daemon.refresh(session, 5);
    session.dispatch().value();
    CHECK(last == 100);
}

TEST_CASE_METHOD(Recording,
                 "a virtual display fits a subtree between bars, and is black once that has gone") {
    SurfaceControl card = color_layer(session, {0, 0, 8, 8}, green);
    const SurfaceControl band = color_layer(session, {-99, 4, 999, 1}, white);
    Transaction{}
        .reparent(band, card)
        .reparent(dot, card)
        .set_position(dot, {0, 4})
        .unparent(card)
        .apply()
        .value();
    VirtualDisplay display =
        session.create_virtual_display({.source = {.root = &card, .excluded = {&dot}}, .size = Size{32, 16}})
            .value();
    daemon.refresh(session);
    CHECK(row_of(display, {7, 8, 23, 24}) == std::vector{black, white, white, black});

    Transaction{}.set_size(card, {32, 16}).apply().value();
    daemon.refresh(session);
    CHECK(row_of(display, {0, 31}) == std::vector{green, green});

    card = color_layer(session, {0, 0, 1, 1}, red);
    daemon.refresh(session);
    CHECK(row_of(display, {0, 16}) == std::vector{black, black});
}

TEST_CASE_METHOD(Recording, "a layer that only a virtual display shows counts as seen") {
    const SurfaceControl video = buffer_layer(session, {0, 0, 16, 16});
    post(video, green);
    Transaction{}.unparent(video).apply().value();
    std::optional<VirtualDisplay> display =
        session.create_virtual_display({.source = {.root = &video}}).value();
    daemon.refresh(session, 10);
    CHECK(video.surface().status().value().visible);

    const AcquiredFrame kept = display->acquire().value();
    display.reset();
    daemon.refresh(session, 10);
    CHECK_FALSE(video.surface().status().value().visible);
    CHECK(rgb_at(*kept.buffer(), 0, 0) == green);
}

TEST_CASE("a secure layer is black on a virtual display, and leaks through no mirror or blur") {
    const DaemonProcess daemon(SURFACED_HAVE_GLES ? GENERATE("cpu", "gles") : "cpu");
    Session session = daemon.connect();
    const SurfaceControl page = color_layer(session, {0, 0, 64, 64}, blue);
    const SurfaceControl secret = buffer_layer(session, {8, 8, 16, 16});
    const SurfaceControl glass = session.create_layer({"glass", LayerKind::container, {64, 12}}).value();
    post(secret, red);
    Transaction{}
        .set_mirror_of(page, secret)
        .set_position(page, {24, 0})
        .set_blur(glass, 4)
        .show(glass)
        .apply()
        .value();
    VirtualDisplay display = session.create_virtual_display({.buffers = 2}).value();
    const auto red_pixels = [&] {
        const AcquiredFrame frame = display.acquire(wait_timeout).value();
        int count = 0;
        for (int i = 0; i < 64 * 64; ++i) {
            count += (rgb_at(*frame.buffer(), i % 64, i / 64) & red) != 0 ? 1 : 0;
        }
        return count;
    };
    CHECK(red_pixels() > 512);
    Transaction{}.set_secure(secret, true).apply().value();
    CHECK(red_pixels() == 0);
    Transaction{}.set_position(secret, {9, 9}).apply().value();
    CHECK(red_pixels() == 0);
}

TEST_CASE("a virtual display that cannot be created is refused with the reason") {
    StagedDaemon daemon({64, 64}, {.virtual_displays = 1});
    Session session = daemon.connect();
    CHECK_REFUSED(session.create_virtual_display({.buffers = 1}), invalid_argument, "from 2 to 16");
    CHECK_REFUSED(session.create_virtual_display({.max_frame_rate = 0}), invalid_argument, "max_frame_rate");
    CHECK_REFUSED(session.create_virtual_display({.usage = Usage::scanout}), invalid_argument, "usage");
    CHECK_REFUSED(session.create_virtual_display({.size = Size{0, 4}}), invalid_argument, "0x4");
    CHECK_REFUSED(session.create_virtual_display({.source = {.display = "DP-9"}}), not_found, "DP-9");
    VirtualDisplay display = session.create_virtual_display().value();
    CHECK_REFUSED(session.create_virtual_display(), limit, "1 virtual displays");
    daemon.stop();
    CHECK_FALSE(session.sync());
    CHECK_REFUSED(display.acquire(forever), disconnected, "surfaced");
}

TEST_CASE_METHOD(Recording, "a consumer that breaks the queue's rules loses only its own session") {
    RawClient client(daemon.socket());
    client.greet();
    const wire::Handle handle{1};
    const auto send = [&](auto body) {
        client.send(wire::ToDisplay{handle, {.epoch = 1, .body = std::move(body)}});
    };
    client.send(wire::CreateVirtualDisplay{.handle = handle, .buffers = 2});
    switch (GENERATE(range(0, 5))) {
    case 0: send(queue::Grant{.buffer = MemfdAllocator().allocate({{1, 1}}, 0).value()}); break;
    case 1: send(queue::Grant{.slot = queue::Slot{2}}); break;
    case 2: send(queue::Connected{}); break;
    case 3: send(queue::Discard{}); break;
    default: send(queue::Filled{.buffer = BufferRef()});
    }
    CHECK_THAT(client.await_goodbye().message, Catch::Matchers::StartsWith("a virtual display"));
    recolor(green);
    CHECK(daemon.pixel(8, 8) == green);
}

}  // namespace surface::test
