// The daemon on Linux's virtual KMS driver. A screenshot composes every layer, so if its checksum equals the
// screen's, the planes show the same picture as composition.

#include <linux/dma-buf.h>
#include <sys/ioctl.h>

#include <fstream>

#include "compositor/memory/sources.h"
#include "shared/fd_kind.h"
#include "shared/sync_file.h"
#include "tests/display/kms/guest/guest.h"
#include "tests/native/daemon_process.h"
#include "tests/native/drawing.h"

namespace surface::test {
namespace {

using enum Format;
const Picture page{"page", guest_screen};

void check_screen(GuestDaemon& daemon) {
    const std::uint32_t composed = crc_of(*daemon.session().screenshot().value());
    CHECK(screen_crc() == composed);
}

/// Each card overlaps the previous card, and half of its tiles are clear.
std::vector<SurfaceControl> show_cards(GuestDaemon& daemon, int count) {
    std::vector<SurfaceControl> cards;
    cards.reserve(count);
    for (int i = 0; i < count; ++i) {
        cards.push_back(
            daemon.show({"card " + std::to_string(i), {41 * i - 10, 30 * i + 1, 120, 90}, argb8888}));
    }
    return cards;
}

std::ptrdiff_t layers_on_planes(GuestDaemon& daemon) {
    return std::ranges::count(daemon.session().layers().value(), Composition::plane, &LayerInfo::composition);
}

}  // namespace

TEST_CASE("vkms: a client's own dma-buf is scanned out directly") {
    IN_GUEST("vkms");
    GuestDaemon daemon;
    const SurfaceControl layer = buffer_layer(daemon.session(), guest_screen, "own");
    const auto sources = compositor::open_kernel_memory("/dev");
    REQUIRE(sources.size() >= 2);
    for (int seed = 0; const compositor::MemorySource& source : sources) {
        INFO(source.name);
        const BufferRef buffer = source.allocate({guest_screen.size(), xrgb8888}, 0).value();
        paint_tiles(*buffer, ++seed);
        layer.surface().attach(buffer).value().queue().value();
        daemon.settle();
        CHECK(daemon.way_of("own") == "plane");
        CHECK_FALSE(composes(daemon.session()));
        check_screen(daemon);

        // Writing to the buffer changes the screen, so the buffer was not copied.
        fill(*buffer, red);
        CHECK(screen_crc() == crc_of(*buffer));
    }
}

TEST_CASE("vkms: several layers lie on overlays, and nothing is composed") {
    IN_GUEST("vkms");
    GuestDaemon daemon;
    const SurfaceControl back = daemon.show(page);
    const auto cards = show_cards(daemon, 4);
    daemon.settle();
    CHECK(layers_on_planes(daemon) == 5);
    CHECK_FALSE(composes(daemon.session()));
    CHECK(daemon.has_logged("buffers for planes come from udmabuf"));
    check_screen(daemon);

    Transaction{}.set_z(cards[0], 1).set_position(cards[3], {30, 20}).hide(cards[1]).apply().value();
    daemon.settle();
    CHECK(layers_on_planes(daemon) == 4);
    check_screen(daemon);
}

TEST_CASE("vkms: with more layers than planes, the rest are composed") {
    IN_GUEST("vkms");
    GuestDaemon daemon;
    const SurfaceControl back = daemon.show(page);
    const auto cards = show_cards(daemon, 12);
    const SurfaceControl pointer = daemon.show({"pointer", {300, 200, 64, 64}, argb8888});
    daemon.settle();
    CHECK(layers_on_planes(daemon) >= 8);
    CHECK(composes(daemon.session()));
    CHECK(std::ranges::count(daemon.session().layers().value(), Composition::cpu, &LayerInfo::composition) >=
          5);
    check_screen(daemon);
}

TEST_CASE("vkms: a scaled layer is refused and composed, over a plane that shows through a hole") {
    IN_GUEST("vkms");
    GuestDaemon daemon;
    const SurfaceControl back = color_layer(daemon.session(), guest_screen, blue);
    const SurfaceControl video = daemon.show({"video", {0, 0, 640, 360}});
    const SurfaceControl zoom = daemon.show({"zoom", {100, 300, 300, 150}, xrgb8888, {200, 100}});
    daemon.settle();
    CHECK(daemon.way_of("zoom") == "scaling");
    CHECK(daemon.way_of("video") == "plane");
    check_screen(daemon);
}

TEST_CASE("vkms: planes turn their buffers as the renderer does") {
    IN_GUEST("vkms");
    GuestDaemon daemon;
    const SurfaceControl back = daemon.show(page);
    const SurfaceControl card = daemon.show({"card", {40, 24, 96, 96}});
    for (std::uint8_t number = 0; number < 8; ++number) {
        CAPTURE(number);
        Transaction{}.set_transform(card, Transform{number}).apply().value();
        daemon.settle();
        CHECK(daemon.way_of("card") == (number == 5 || number == 6 ? "transform" : "plane"));
        check_screen(daemon);
    }
}

TEST_CASE("vkms: a frame behind an unsignalled fence waits while other layers go on") {
    IN_GUEST("vkms");
    GuestDaemon daemon;
    const Picture late{"late", {0, 0, 64, 64}};
    const Picture busy{"busy", {100, 0, 64, 64}};
    const SurfaceControl back = daemon.show(page);
    const SurfaceControl waiting = daemon.show(late);
    const SurfaceControl running = daemon.show(busy);
    Timeline timeline;
    for (const bool is_implicit : {false, true}) {
        daemon.settle();
        const std::uint64_t stuck_at = layer_named(daemon.session(), "late").frame_number;
        const std::uint64_t first = layer_named(daemon.session(), "busy").frame_number;
        Fence fence = timeline.next_fence();
        if (is_implicit) {
            DequeuedBuffer frame =
                waiting.surface().dequeue({late.area.size(), late.format, Usage::cpu_write}).value();
            paint_tiles(*frame.buffer(), 2);
            dma_buf_import_sync_file import{DMA_BUF_SYNC_WRITE, fence.fd()};
            REQUIRE(::ioctl(frame.buffer()->planes()[0].fd.get(), DMA_BUF_IOCTL_IMPORT_SYNC_FILE, &import) ==
                    0);
            frame.queue().value();
        } else {
            post_tiles(waiting, late, 1, std::move(fence));
        }
        for (int i = 0; i < 10; ++i) {
            post_tiles(running, busy, i);
            Transaction{}.apply_and_wait(daemon.session()).value();
        }
        CHECK(layer_named(daemon.session(), "busy").frame_number == first + 10);
        CHECK(layer_named(daemon.session(), "late").frame_number == stuck_at);
        check_screen(daemon);
        const std::uint32_t before = screen_crc();

        timeline.advance();
        daemon.settle();
        CHECK(layer_named(daemon.session(), "late").frame_number == stuck_at + 1);
        CHECK(screen_crc() != before);
        check_screen(daemon);
    }
}

TEST_CASE("vkms: release and present fences are the kernel's sync_files") {
    IN_GUEST("vkms");
    GuestDaemon daemon;
    const Picture card{"card", {0, 0, 64, 64}};
    const SurfaceControl back = daemon.show(page);
    const SurfaceControl layer = daemon.show(card);
    daemon.settle();
    // A fence that has signalled by the time that it would be sent is left out, so not every frame has one.
    bool has_release_fence = false;
    for (int i = 0; i < 500 && !has_release_fence; ++i) {
        DequeuedBuffer frame =
            layer.surface().dequeue({card.area.size(), card.format, Usage::cpu_write}).value();
        has_release_fence = kind_of(frame.release_fence().fd()) == FdKind::sync_file;
        CHECK(frame.release_fence().wait(wait_timeout));
        frame.queue().value();
    }
    CHECK(has_release_fence);

    const Instant start = std::chrono::steady_clock::now();
    std::optional<Fence> present_fence;
    Transaction{}
        .set_position(layer, {8, 8})
        .on_submitted([&](const Fence& fence) { present_fence = fence.duplicate().value(); })
        .apply_and_wait()
        .value();
    daemon.session().dispatch().value();
    REQUIRE(present_fence);
    CHECK(kind_of(present_fence->fd()) == FdKind::sync_file);
    CHECK(signal_time(*present_fence) > start);
}

TEST_CASE("vkms: each kind of memory takes over where the one before is missing") {
    IN_GUEST("vkms");
    for (const auto& [removed, name] :
         {std::pair{"/dev/udmabuf", "the system dma-heap"}, {"/dev/dma_heap", "dumb buffers"}}) {
        std::filesystem::remove_all(removed);
        GuestDaemon daemon;
        const SurfaceControl back = daemon.show(page);
        const SurfaceControl video = daemon.show({"video", {8, 8, 64, 64}, nv12});
        daemon.settle();
        CHECK(daemon.way_of("page") == "plane");
        CHECK(daemon.way_of("video") == "format");
        CHECK(daemon.has_logged(std::string("buffers for planes come from ") + name));
        CHECK(daemon.has_logged("sealed memfds"));
        check_screen(daemon);
    }
}

TEST_CASE("vkms: a picture outlives its daemon, and stays until the next one has a frame") {
    IN_GUEST("vkms");
    std::uint32_t splash = 0;
    {
        std::optional<GuestDaemon> first(std::in_place);
        const SurfaceControl back = first->show(page);
        const auto cards = show_cards(*first, 2);
        first->settle();
        splash = screen_crc();

        const TempDir directory;
        const Outcome rival = run({built("SURFACED"), "--backend", "kms", "--socket", directory / "socket"});
        CHECK(rival.status == 1);
        CHECK(mentions(rival.err, "/dev/dri/card0: another program"));

        Session outliving = std::move(first->session());
        first.reset();
    }
    CHECK(screen_crc() == splash);
    GuestDaemon daemon;
    const SurfaceControl layer = buffer_layer(daemon.session(), {8, 8, 64, 64});
    daemon.settle();
    CHECK(screen_crc() == splash);
    post(layer, red);
    daemon.settle();
    check_screen(daemon);

    daemon.session().set_power(false).value();
    CHECK(eventually(daemon.session(), [] {
        std::string state;
        std::ifstream("/sys/class/drm/card0-Virtual-1/enabled") >> state;
        return state == "disabled";
    }));
    post(layer, green);
    daemon.session().set_power(true).value();
    daemon.settle();
    check_screen(daemon);
}

TEST_CASE("vkms: through seatd, the daemon gives up the seat and takes it back") {
    IN_GUEST("vkms");
    Process seatd({"/usr/sbin/seatd", "-l", "info"});
    REQUIRE(seatd.wait_for_line(Stream::err, "seatd started"));
    GuestDaemon daemon;
    CHECK(daemon.has_logged("through libseat"));
    const SurfaceControl back = daemon.show(page);
    const SurfaceControl layer = buffer_layer(daemon.session(), {8, 8, 64, 64});
    post(layer, red);
    daemon.settle();
    check_screen(daemon);

    REQUIRE(run({"/bin/busybox", "chvt", "2"}).status == 0);
    daemon.await_state(0, DisplayState::away);
    for (int i = 0; i < 10; ++i) {
        post(layer, green);
    }
    daemon.settle();
    REQUIRE(run({"/bin/busybox", "chvt", "1"}).status == 0);
    daemon.await_state(0, DisplayState::on);
    while (layer_named(daemon.session(), "buffer").frame_number < 11) {
        daemon.settle();
    }
    daemon.settle();
    CHECK(daemon.way_of("buffer") == "plane");
    check_screen(daemon);
}

}  // namespace surface::test
