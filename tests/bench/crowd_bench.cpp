// Measures how other clients slow an app down: one client that floods the daemon, or 99 ordinary clients.

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <iostream>
#include <thread>

#include "tests/bench/headless_daemon.h"
#include "tests/bench/timed_app.h"
#include "tests/bench/usage.h"
#include "tests/wayland/app.h"

namespace surface::bench {
namespace {

/// The arguments of a neighbour, which is another client on its own thread.
struct NeighbourContext {
    std::string folder;
    int number = 0;
    std::stop_token stop;
    std::atomic<std::uint64_t>& steps;

    /// Counts a step. Returns false once the neighbour should stop.
    [[nodiscard]] bool next_step() const { return ++steps > 0 && !stop.stop_requested(); }
};

/// A session with a small layer beside the app's.
struct Native {
    explicit Native(const NeighbourContext& context)
        : session(Session::connect(context.folder + "/socket").value()),
          layer(session.create_layer({.name = "neighbour", .size = {64, 64}}).value()) {
        Transaction{}
            .set_position(layer, {1280 + context.number % 10 * 64, context.number / 10 * 64})
            .show(layer)
            .apply()
            .value();
        draw();
    }

    void draw() const {
        LockedFrame frame = layer.surface().lock().value();
        for (int y = 0; y < frame.size().height; ++y) {
            std::ranges::fill(frame.row(y), 0xff808080);
        }
        frame.post().value();
    }

    Session session;
    SurfaceControl layer;
};

void flood_transactions(const NeighbourContext& context) {
    Native self(context);
    for (int y = 0; context.next_step(); ++y) {
        Transaction{}.set_position(self.layer, {1280, y % 512}).apply().value();
        self.session.dispatch().value();
    }
}

void flood_frames(const NeighbourContext& context) {
    Native self(context);
    self.layer.surface().set_mode(QueueMode::mailbox).value();
    while (context.next_step()) {
        self.draw();
    }
}

void flood_layers(const NeighbourContext& context) {
    Native self(context);
    while (context.next_step()) {
        const SurfaceControl layer = self.session.create_layer({.name = "brief", .size = {256, 256}}).value();
        layer.surface().lock().value().post().value();
    }
}

void flood_sessions(const NeighbourContext& context) {
    while (context.next_step()) {
        Session::connect(context.folder + "/socket").value();
    }
}

void flood_wayland(const NeighbourContext& context) {
    test::App app(context.folder + "/wayland-1");
    const test::App::Window window = app.toplevel("neighbour");
    wl_buffer* buffer = app.pixels({64, 64}, 0x808080).buffer;
    for (int commit = 1; context.next_step(); ++commit) {
        app.show(window.surface, buffer);
        wl_surface_damage(window.surface, 0, 0, 64, 64);
        // libwayland disconnects a client whose socket is full.
        if (commit % 32 == 0) {
            app.take("wl_buffer");
        }
    }
}

void animate(const NeighbourContext& context) {
    Native self(context);
    Choreographer choreographer = self.session.choreographer().value();
    while (context.next_step()) {
        bool is_due = false;
        choreographer.post(FramePhase::animation, [&](const FrameTick&) { is_due = true; }).value();
        while (!is_due) {
            self.session.dispatch(forever).value();
        }
        self.draw();
    }
}

/// Returns the app's frame rate.
double time_beside(const char* program, std::string_view name, void (*neighbour)(const NeighbourContext&),
                   int count, std::optional<double> alone) {
    const HeadlessDaemon daemon(program, "[[window]]\nrect = [1280, 0, 64, 64]");
    TimedApp app(daemon.socket(), {1280, 720});
    std::atomic<std::uint64_t> steps = 0;
    std::vector<std::jthread> neighbours(count);
    for (int number = 0; number < count; ++number) {
        neighbours[number] = std::jthread([&, number](const std::stop_token& stop) {
            neighbour({daemon.directory().path(), number, stop, steps});
        });
    }
    const CpuMeter cpu(daemon.pid());
    const Instant start = std::chrono::steady_clock::now();
    app.run_on_ticks();
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    const double rate =
        60.0 * TimedApp::frames_timed / static_cast<double>(TimedApp::frames_timed + app.missed());
    fmt::print("{:<40}{:>10.0f}{:>8.1f}{:>10.3f}{:>8.2f}{:>8.2f}{:>9.0f}\n", name,
               static_cast<double>(steps) / time.count(), rate, rate / alone.value_or(rate), app.latency(50),
               app.latency(99), cpu.percent());
    return rate;
}

}  // namespace
}  // namespace surface::bench

int main(int argc, char** argv) try {
    using namespace surface::bench;
    if (argc != 2) {
        std::cerr << "Usage: crowd-bench PATH-OF-SURFACED\n";
        return 2;
    }
    fmt::print(
        "An app that draws 720p on frame callbacks at 60 Hz, in {} frames. Latencies are in refreshes.\n\n",
        TimedApp::frames_timed);
    fmt::print("{:<40}{:>10}{:>8}{:>10}{:>8}{:>8}{:>9}\n", "neighbours", "steps/s", "fps", "of alone",
               "median", "99%", "daemon %");
    const double alone = time_beside(argv[1], "none", nullptr, 0, {});
    time_beside(argv[1], "a flood of transactions", flood_transactions, 1, alone);
    time_beside(argv[1], "a flood of frames", flood_frames, 1, alone);
    time_beside(argv[1], "a flood of new layers and buffers", flood_layers, 1, alone);
    time_beside(argv[1], "a flood of connections", flood_sessions, 1, alone);
    time_beside(argv[1], "a flood of Wayland commits", flood_wayland, 1, alone);
    time_beside(argv[1], "99 that draw 64x64 in each frame", animate, 99, alone);
} catch (const std::exception& error) {
    std::cerr << "crowd-bench: " << error.what() << '\n';
    return 1;
}
