// What an app's neighbours cost it: one that floods the daemon, or 99 that behave.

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

/// What a neighbour is given, on its own thread.
struct Turn {
    std::string folder;
    int number = 0;
    std::stop_token stop;
    std::atomic<std::uint64_t>& steps;

    /// Counts a step, and says whether to take it.
    [[nodiscard]] bool goes_on() const { return ++steps > 0 && !stop.stop_requested(); }
};

/// A session with a small layer beside the app's.
struct Native {
    explicit Native(const Turn& turn)
        : session(Session::connect(turn.folder + "/socket").value()),
          layer(session.create_layer({.name = "neighbour", .size = {64, 64}}).value()) {
        Transaction{}
            .set_position(layer, {1280 + turn.number % 10 * 64, turn.number / 10 * 64})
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

void flood_transactions(const Turn& turn) {
    Native self(turn);
    for (int y = 0; turn.goes_on(); ++y) {
        Transaction{}.set_position(self.layer, {1280, y % 512}).apply().value();
        self.session.dispatch().value();
    }
}

void flood_frames(const Turn& turn) {
    Native self(turn);
    self.layer.surface().set_mode(QueueMode::mailbox).value();
    while (turn.goes_on()) {
        self.draw();
    }
}

void flood_layers(const Turn& turn) {
    Native self(turn);
    while (turn.goes_on()) {
        const SurfaceControl layer = self.session.create_layer({.name = "brief", .size = {256, 256}}).value();
        layer.surface().lock().value().post().value();
    }
}

void flood_sessions(const Turn& turn) {
    while (turn.goes_on()) {
        Session::connect(turn.folder + "/socket").value();
    }
}

void flood_wayland(const Turn& turn) {
    test::App app(turn.folder + "/wayland-1");
    const test::App::Window window = app.toplevel("neighbour");
    wl_buffer* buffer = app.pixels({64, 64}, 0x808080).buffer;
    for (int commit = 1; turn.goes_on(); ++commit) {
        app.show(window.surface, buffer);
        wl_surface_damage(window.surface, 0, 0, 64, 64);
        // libwayland ends a client whose socket is full.
        if (commit % 32 == 0) {
            app.take("wl_buffer");
        }
    }
}

void animate(const Turn& turn) {
    Native self(turn);
    Choreographer choreographer = self.session.choreographer().value();
    while (turn.goes_on()) {
        bool is_due = false;
        choreographer.post(FramePhase::animation, [&](const FrameTick&) { is_due = true; }).value();
        while (!is_due) {
            self.session.dispatch(forever).value();
        }
        self.draw();
    }
}

/// Returns the app's frames a second.
double time_beside(const char* program, std::string_view name, void (*neighbour)(const Turn&), int count,
                   std::optional<double> alone) {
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
