#include <fcntl.h>
#include <presentation-time-client.h>
#include <sys/eventfd.h>
#include <sys/mman.h>

#include "tests/kms/guest/guest.h"
#include "tests/steady/heap_watch.h"
#include "tests/system/daemon_process.h"
#include "tests/system/drawing.h"
#include "tests/wayland/app.h"

namespace surface::test {
namespace {

/// The log of a daemon that is started with environment().
class DaemonHeap {
public:
    DaemonHeap() : path_(directory_.write("log", std::string(sizeof(HeapLog), '\0'))) {
        const Fd file(::open(path_.c_str(), O_RDWR | O_CLOEXEC));
        log_ = static_cast<HeapLog*>(
            ::mmap(nullptr, sizeof(HeapLog), PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0));
    }
    DaemonHeap(const DaemonHeap&) = delete;
    DaemonHeap& operator=(const DaemonHeap&) = delete;
    ~DaemonHeap() { ::munmap(log_, sizeof(HeapLog)); }

    [[nodiscard]] Environment environment() const {
        return {{"LD_PRELOAD", built("SURFACED_HEAP_WATCH")}, {"SURFACED_HEAP_LOG", path_}};
    }
    [[nodiscard]] HeapLog& log() const { return *log_; }

private:
    TempDir directory_;
    std::string path_;
    HeapLog* log_;
};

/// Whether there come 200 frames in a row that add nothing to the logs. That is longer than any cycle in the
/// frames' bookkeeping. A hitch may need more memory than any frame before it, and starts the count again.
/// If there are none, the last frames' stacks go to standard error, for addr2line.
bool settles(const std::vector<HeapLog*>& logs, const std::function<void(int frame)>& show_frame) {
    constexpr int in_a_row = 200;
    constexpr int most_frames = 50 * in_a_row;
    std::uint64_t before = 0;
    for (int frame = 0, last_busy = 0; frame < most_frames; ++frame) {
        show_frame(frame);
        std::uint64_t calls = 0;
        for (HeapLog* log : logs) {
            calls += log->calls;
            log->traces = frame >= most_frames - 4 && frame < most_frames - 1;
        }
        last_busy = std::exchange(before, calls) != calls ? frame : last_busy;
        if (frame - last_busy >= in_a_row) {
            // Starting has allocated, or the watch is not in place.
            return std::ranges::all_of(logs, [](const HeapLog* log) { return log->calls > 0; });
        }
    }
    return false;
}

/// Likewise, for an app that draws on frame callbacks, and for its daemon.
bool settles(Session& session, HeapLog& daemon, const std::function<void(int frame)>& draw) {
    Choreographer choreographer = session.choreographer().value();
    return settles({&daemon, &heap_log()}, [&](int frame) {
        bool is_due = false;
        choreographer.post(FramePhase::animation, [&is_due](const FrameTick&) { is_due = true; }).value();
        while (!is_due) {
            session.dispatch(forever).value();
        }
        draw(frame);
    });
}

struct Watched {
    explicit Watched(const std::string& renderer = "cpu")
        : daemon(renderer, "128x128@1000", "", heap.environment()) {}

    void check_native(const std::function<void(int frame)>& draw) {
        check(settles(session, heap.log(), draw));
    }
    void check(bool has_settled) {
        INFO(daemon.process().output(Stream::err));
        CHECK(has_settled);
    }

    DaemonHeap heap;
    DaemonProcess daemon;
    Session session = daemon.connect();
};

void draw_patch(const SurfaceControl& layer, int frame) {
    LockedFrame locked = layer.surface().lock({frame % 32, 8, 16, 16}).value();
    fill(locked, frame % 2 == 0 ? red : green);
    locked.post().value();
}

TEST_CASE("the watch sees frames that allocate only now and then") {
    std::unique_ptr<int> kept;
    CHECK_FALSE(settles({&heap_log()}, [&](int frame) {
        if (frame % 150 == 0) {
            kept = std::make_unique<int>();
        }
    }));
}

TEST_CASE("a steady frame through a queue allocates nothing") {
    const std::string renderer = GENERATE(as<std::string>(), "cpu", "gles");
    if (renderer == "gles" && SURFACED_HAVE_GLES == 0) {
        SKIP_TEST("this build has no GLES");
    }
    Watched watched(renderer);
    const SurfaceControl whole = buffer_layer(watched.session, {0, 0, 128, 128});
    const SurfaceControl patched = buffer_layer(watched.session, {20, 20, 64, 64});
    const SurfaceControl fenced = buffer_layer(watched.session, {100, 20, 64, 64});
    const FrameOptions damaged{.damage = {{{0, 0, 8, 8}, {30, 30, 8, 8}}}};
    int releases = 0;
    whole.surface().on_release([&releases](const FrameRelease&) { ++releases; });
    watched.check_native([&](int frame) {
        post(whole, blue);
        draw_patch(patched, frame);
        const ManualFence fence;
        fenced.surface().dequeue().value().queue(fence.fence(), damaged).value();
        fence.signal();
    });
    CHECK(releases > 100);
}

TEST_CASE("a steady frame allocates nothing when it waits for its buffer, and for its time") {
    Watched watched;
    const SurfaceControl free_running = buffer_layer(watched.session, {0, 0, 64, 64});
    const SurfaceControl timed = buffer_layer(watched.session, {64, 0, 64, 64});
    watched.check(settles({&watched.heap.log(), &heap_log()}, [&](int /*frame*/) {
        post(free_running, red);
        post(timed, blue, {.present_time = std::chrono::steady_clock::now() + std::chrono::milliseconds(4)});
    }));
}

TEST_CASE("a steady animation allocates nothing") {
    Watched watched;
    constexpr int count = 100;
    std::vector<SurfaceControl> layers;
    layers.reserve(count);
    for (int i = 0; i < count; ++i) {
        layers.push_back(color_layer(watched.session, {2 * i, i, 16, 16}, white));
    }
    const SurfaceControl card = buffer_layer(watched.session, {60, 60, 64, 64});
    post(card, red);
    Transaction().set_corner_radius(card, 8).set_shadow_radius(card, 4).set_blur(card, 3).apply().value();
    int presented = 0;
    watched.check_native([&](int frame) {
        const double step = frame % 20;
        Transaction moving;
        for (double x = 0; const SurfaceControl& layer : layers) {
            moving.set_position(layer, {++x, 90 + step}).set_alpha(layer, 0.5 + step / 100);
        }
        moving.set_matrix(card, Matrix::rotation(1 + step));
        moving.on_presented([&presented](const Presentation&) { ++presented; }).apply().value();
    });
    CHECK(presented > 100);
}

TEST_CASE("a steady frame in a transaction allocates nothing") {
    Watched watched;
    const SurfaceControl layer = buffer_layer(watched.session, {0, 0, 64, 64});
    const SurfaceControl tied = buffer_layer(watched.session, {100, 0, 64, 64});
    const std::array buffers{layer.surface().dequeue().value().detach().value(),
                             layer.surface().dequeue().value().detach().value()};
    const FrameOptions damaged{.damage = {{{0, 0, 8, 8}}}};
    int releases = 0;
    watched.check_native([&](int frame) {
        Transaction()
            .set_buffer(layer, buffers[frame % 2], {}, damaged, [&releases](Fence) { ++releases; })
            .set_position(tied, {100, frame % 20})
            .wait_for_frame(tied)
            .apply()
            .value();
        post(tied, green);
    });
    CHECK(releases > 100);
}

TEST_CASE(
    "a steady frame allocates nothing on its way to a virtual display, and to the app that reads that") {
    Watched watched;
    const SurfaceControl layer = buffer_layer(watched.session, {0, 0, 64, 64});
    VirtualDisplay display = watched.session.create_virtual_display({}).value();
    int frames = 0;
    watched.check_native([&](int frame) {
        draw_patch(layer, frame);
        Transaction().apply_and_wait(watched.session).value();
        frames += display.acquire(patience) ? 1 : 0;
    });
    CHECK(frames > 100);
}

TEST_CASE("a steady frame of a Wayland app allocates nothing in the daemon") {
    Watched watched;
    App app(watched.daemon.wayland_socket());
    const App::Window window = app.window("a-name-too-long-for-a-small-string", red);
    const std::array buffers{app.pixels(app.offered(), green).buffer, app.pixels(app.offered(), blue).buffer};
    wl_surface* child = app.surface();
    wl_subsurface* place = app.subsurface(child, window.surface);
    wl_buffer* sprite = app.pixels({16, 16}, white).buffer;
    auto* presentation = app.global<wp_presentation>(wp_presentation_interface);
    app.listen();
    watched.session.injector().move_pointer({30, 30}).value();
    watched.check(settles({&watched.heap.log()}, [&](int frame) {
        wl_subsurface_set_position(place, frame % 20, 20);
        app.show(child, sprite);
        app.keep(wl_surface_frame(window.surface), &wl_callback_interface);
        app.keep(wp_presentation_feedback(presentation, window.surface), &wp_presentation_feedback_interface);
        app.show(window.surface, buffers[frame % 2]);
        app.await("wl_callback.done");
    }));
}

TEST_CASE("a steady frame on KMS allocates nothing, on a plane or composed") {
    IN_GUEST("vkms");
    const DaemonHeap heap;
    GuestDaemon daemon("cpu", "[[display]]\nmode = '640x480'", heap.environment());
    const SurfaceControl composed = buffer_layer(daemon.session(), {0, 0, 64, 64}, "composed");
    const SurfaceControl direct = buffer_layer(daemon.session(), {100, 100, 64, 64}, "direct");
    Transaction().set_corner_radius(composed, 8).apply().value();
    CHECK(settles(daemon.session(), heap.log(), [&](int frame) {
        draw_patch(composed, frame);
        post(direct, blue);
    }));
    CHECK(daemon.way_of("direct") != daemon.way_of("composed"));
}

}  // namespace
}  // namespace surface::test
