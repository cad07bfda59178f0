// How long a frame takes from the moment at which an app starts to draw it until it is seen, on a real
// daemon.

#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <thread>

#include <surface/client.h>

#include "tests/support/process.h"

namespace surface::bench {
namespace {

constexpr std::size_t frames_timed = 600;
constexpr std::size_t frames_to_settle = 40;

/// An app that fills a layer, and notes what becomes of its frames.
class App {
public:
    App(const std::string& socket, Size size)
        : session_(Session::connect(socket).value()),
          layer_(session_.create_layer({.name = "app", .size = size, .format = Format::xrgb8888}).value()) {
        Transaction{}.show(layer_).apply().value();
    }

    void run_on_ticks() {
        Choreographer choreographer = session_.choreographer().value();
        std::function<void(const FrameTick&)> on_tick = [&](const FrameTick& tick) {
            choreographer.post(FramePhase::animation, on_tick).value();
            const Instant start = std::chrono::steady_clock::now();
            draw(layer_.surface().lock().value(), start, {.present_time = tick.present_time});
        };
        choreographer.post(FramePhase::animation, on_tick).value();
        while (!is_done()) {
            session_.dispatch(forever).value();
        }
    }

    void run_on_buffers() {
        while (!is_done()) {
            LockedFrame frame = layer_.surface().lock().value();
            draw(std::move(frame), std::chrono::steady_clock::now(), {});
        }
    }

    void report(std::string_view name) {
        std::ranges::sort(latencies_);
        const auto refreshes = [&](std::size_t percent) {
            return std::chrono::duration<double>(latencies_.at(latencies_.size() * percent / 100)) /
                   session_.display().refresh_period;
        };
        fmt::print("{:<50}{:>8.2f}{:>8.2f}{:>9}\n", name, refreshes(50), refreshes(99), missed_);
    }

private:
    [[nodiscard]] bool is_done() const { return latencies_.size() >= frames_timed; }

    void draw(LockedFrame frame, Instant start, const FrameOptions& options) {
        for (int y = 0; y < frame.size().height; ++y) {
            std::ranges::fill(frame.row(y), starts_.size());
        }
        frame.post(options).value();
        starts_.push_back(start);
        if (starts_.size() % 30 == 0) {
            collect();
        }
    }

    void collect() {
        const Duration period = session_.display().refresh_period;
        const std::vector<FrameTimes> frames = layer_.surface().frame_times(last_number_ + 1).value();
        for (const FrameTimes& frame : frames) {
            if (!frame.presented) {
                continue;
            }
            if (frame.frame_number > frames_to_settle && !is_done()) {
                latencies_.push_back(*frame.presented - starts_.at(frame.frame_number - 1));
                missed_ += (*frame.presented - last_shown_ - period / 2) / period;
            }
            last_number_ = frame.frame_number;
            last_shown_ = *frame.presented;
        }
    }

    Session session_;
    SurfaceControl layer_;
    std::vector<Instant> starts_;
    std::vector<Duration> latencies_;
    std::uint64_t last_number_ = 0;
    Instant last_shown_;
    std::int64_t missed_ = 0;
};

void time_apps(const std::string& socket) {
    const auto time = [&](std::string_view name, Size size, void (App::*run)()) {
        App app(socket, size);
        (app.*run)();
        app.report(name);
    };
    constexpr Size screen{1920, 1080};
    time("256x256, on frame callbacks", {256, 256}, &App::run_on_ticks);
    time("1080p, on frame callbacks", screen, &App::run_on_ticks);
    time("1080p, whenever a buffer is free", screen, &App::run_on_buffers);

    Session recorder = Session::connect(socket).value();
    VirtualDisplay display = recorder.create_virtual_display().value();
    time("1080p on callbacks, a recorder that is stuck", screen, &App::run_on_ticks);
    const std::jthread consumer([&](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
            std::ignore = display.acquire(std::chrono::milliseconds(100));
        }
    });
    time("1080p on callbacks, a recorder that keeps up", screen, &App::run_on_ticks);
}

}  // namespace
}  // namespace surface::bench

int main(int argc, char** argv) try {
    using namespace surface::test;
    if (argc != 2) {
        std::cerr << "Usage: latency-bench PATH-OF-SURFACED\n";
        return 2;
    }
    const TempDir directory;
    Process daemon({argv[1], "--backend", "headless", "--renderer", "cpu", "--mode", "1920x1080@60",
                    "--socket", directory / "socket"});
    daemon.wait_for_line(Stream::err, "listening").value();
    fmt::print("Refreshes from the start of drawing until the frame is seen, at 1080p60, in {} frames.\n\n",
               surface::bench::frames_timed);
    fmt::print("{:<50}{:>8}{:>8}{:>9}\n", "app", "median", "99%", "missed");
    surface::bench::time_apps(directory / "socket");
} catch (const std::exception& error) {
    std::cerr << "latency-bench: " << error.what() << '\n';
    return 1;
}
