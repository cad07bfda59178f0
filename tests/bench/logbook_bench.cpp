// Measures what the FrameTracker, which serves `surfacectl why` and `top`, adds to a frame. The tracker
// cannot be turned off in the daemon, and its cost is below the noise there. So a second FrameTracker runs
// here, for the frames that a real daemon is showing, and with equally cold CPU caches.

#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include <surface/client.h>

#include "compositor/core/frame_tracker.h"
#include "shared/geometry.h"
#include "tests/bench/headless_daemon.h"
#include "tests/bench/usage.h"

namespace surface::bench {
namespace {

using namespace compositor;

/// Tracks frames as for Wayland commits, which cost more than the frames of a BufferQueue.
class TrackedLayers {
public:
    TrackedLayers(int layers, const BufferRef& buffer) {
        for (int i = 0; i < layers; ++i) {
            transaction_.frames.push_back(
                {scene_.create({"layer"}, {}), Content{buffer, rect_of(buffer->size())}});
        }
    }

    /// In microseconds.
    double time_frame() {
        std::vector<std::shared_ptr<BufferLock>> locks(transaction_.frames.size());
        Duration time = timed([&] {
            for (std::size_t i = 0; auto& [layer, content, is_fallback] : transaction_.frames) {
                const FramePlan due = pacer_.plan(clock_.now(), {}, {clock_.now(), period});
                content->entry = frame_tracker_.enter(layer, locks[i++], due);
                frame_tracker_.note_ready(layer, content->entry);
            }
        });
        scene_.apply(transaction_).value();
        time += timed([&] {
            frame_tracker_.note_applied(transaction_);
            const auto observer = frame_tracker_.latch({clock_.now(), period}, [](LayerId) { return true; });
            shown_ = std::move(locks);
            observer->presented({clock_.now(), clock_.now(), period});
        });
        return std::chrono::duration<double, std::micro>(time).count();
    }

private:
    static constexpr Duration period = std::chrono::microseconds(16'667);

    static Duration timed(const auto& work) {
        const Instant start = std::chrono::steady_clock::now();
        work();
        return std::chrono::steady_clock::now() - start;
    }

    struct : Clock {
        [[nodiscard]] Instant now() const override { return std::chrono::steady_clock::now(); }
    } clock_;
    Pacer pacer_;
    Scene scene_;
    compositor::CompositorEvents events_;
    FrameTracker frame_tracker_{clock_, scene_, events_};
    SceneTransaction transaction_;
    std::vector<std::shared_ptr<BufferLock>> shown_;
};

void time_scene(const std::string& socket, pid_t daemon, std::string_view name, int count, Size size) {
    constexpr int frames = 200;
    constexpr int frames_to_settle = 70;
    Session session = Session::connect(socket).value();
    std::vector<SurfaceControl> layers;
    for (int i = 0; i < count; ++i) {
        const SurfaceControl& layer =
            layers.emplace_back(session.create_layer({.name = "layer", .size = size}).value());
        const Point place{i * 97 % (1921 - size.width), i * 61 % (1081 - size.height)};
        Transaction().set_position(layer, place).show(layer).apply().value();
    }
    TrackedLayers tracked(count, session.screenshot().value());
    std::vector<double> times;
    Duration before{};
    for (int frame = -frames_to_settle; frame < frames; ++frame) {
        if (frame == 0) {
            before = cpu_time(daemon);
            times.clear();
        }
        for (const SurfaceControl& layer : layers) {
            LockedFrame locked = layer.surface().lock().value();
            for (int y = 0; y < size.height; ++y) {
                std::ranges::fill(locked.row(y), 0x80404040);
            }
            locked.post().value();
        }
        Transaction().apply_and_wait(session).value();
        times.push_back(tracked.time_frame());
    }
    const double whole =
        std::chrono::duration<double, std::micro>(cpu_time(daemon) - before).count() / frames;
    fmt::print("{:<34}{:>12.0f}{:>16.1f}{:>9.2f}%\n", name, whole, median(times),
               100 * median(times) / whole);
}

}  // namespace
}  // namespace surface::bench

int main(int argc, char** argv) try {
    using namespace surface;
    if (argc != 2) {
        std::cerr << "Usage: logbook-bench PATH-OF-SURFACED\n";
        return 2;
    }
    const bench::HeadlessDaemon daemon(argv[1]);
    fmt::print("{:<34}{:>12}{:>16}{:>10}\n", "layers that change in each frame", "daemon, us",
               "bookkeeping, us", "share");
    for (const auto& [name, count, size] : {std::tuple{"four of 1920x1080", 4, Size{1920, 1080}},
                                            {"199 of 128x128", 199, {128, 128}},
                                            {"one of 1280x720", 1, {1280, 720}},
                                            {"one of 64x64", 1, {64, 64}}}) {
        bench::time_scene(daemon.socket(), daemon.pid(), name, count, size);
    }
} catch (const std::exception& error) {
    std::cerr << "logbook-bench: " << error.what() << '\n';
    return 1;
}
