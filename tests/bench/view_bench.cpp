// SurfaceView against TextureView: the same clip, player and daemon, in turns.

#include <fmt/core.h>

#include <cstring>
#include <filesystem>
#include <future>
#include <iostream>
#include <thread>

#include <surface/ui.h>

#include "tests/bench/video_bench.h"

namespace surface::bench {
namespace {

using namespace std::chrono_literals;
using namespace test;

constexpr int rounds = 3;
constexpr std::array<std::string_view, 3> kinds{"SurfaceView", "TextureView, CPU", "TextureView, GLES"};

/// The process with the window: the view fills it, under a caption. It prints the view's token.
[[noreturn]] void run_app(std::string_view kind) {
    Session session = Session::connect().value();
    const ui::Backend backend = kind == kinds[2] ? ui::Backend::gles : ui::Backend::software;
    const ui::Window window = ui::Window::create(session, {.renderer = {backend}}).value();
    const auto print = [](const Result<Token>& token) {
        std::cout << token.value().text() << '\n' << std::flush;
    };
    ui::SurfaceView* behind = nullptr;
    if (kind == kinds[0]) {
        behind = &window.root().add<ui::SurfaceView>(
            {}, ui::SurfaceListener{[&](const Surface& /*surface*/) { print(behind->create_token()); }});
    } else {
        window.root().add<ui::TextureView>(
            {}, ui::TextureListener{
                    [&](SurfaceTexture texture, Size /*size*/) { print(texture.create_token()); }});
    }
    window.root().add<ui::TextView>({.margin = ui::Insets::all(24)}, "A caption", ui::TextStyle{.size = 32});
    while (true) {
        session.dispatch(forever).value();
    }
}

struct Run {
    double latency = 0;
    double app_cpu = 0;
    double daemon_cpu = 0;
    double cpu = 0;
    double memory = 0;
    double frames_shown = 0;
    double off_cadence = 0;
};

void measure_cost(const VideoBench& video, const std::string& sink, pid_t app, Run& run) {
    Process playing = video.play(sink);
    require(playing.wait_for_line(Stream::out, "playing").has_value(), playing);
    std::this_thread::sleep_for(1s);
    const std::array meters{CpuMeter(app), CpuMeter(video.daemon()), CpuMeter(playing.pid())};
    std::this_thread::sleep_for(4s);
    run.app_cpu = meters[0].percent();
    run.daemon_cpu = meters[1].percent();
    run.cpu = run.app_cpu + run.daemon_cpu + meters[2].percent();
    run.memory = memory_mib(app) + memory_mib(video.daemon()) + memory_mib(playing.pid());
    require(playing.wait() == 0, playing);
}

/// Queues the film's pictures as a camera would, with no present time, and returns the queue times.
std::vector<Instant> act_as_camera(Surface surface) {
    // Not a whole number of refreshes, so that frames arrive at varying points of the refresh period.
    constexpr Duration interval = 41ms;
    constexpr int count = 100;
    std::vector<std::array<std::vector<std::uint8_t>, 3>> pictures;
    pictures.reserve(count);
    for (int number = 0; number < count; ++number) {
        pictures.push_back(paint_frame(film, number));
    }
    surface.set_buffer_format(Format::yuv420).value();
    std::vector<Instant> queued;
    for (Instant due = std::chrono::steady_clock::now(); const auto& planes : pictures) {
        LockedFrame frame = surface.lock().value();
        for (std::size_t plane = 0; plane < planes.size(); ++plane) {
            const std::size_t width = film.size.width / (plane == 0 ? 1 : 2);
            for (std::size_t y = 0; y < planes[plane].size() / width; ++y) {
                std::memcpy(frame.pixels(plane) + y * frame.stride(plane), &planes[plane][y * width], width);
            }
        }
        std::this_thread::sleep_until(due += interval);
        queued.push_back(std::chrono::steady_clock::now());
        frame.post().value();
    }
    return queued;
}

/// From queuing a frame to its vblank, in refreshes: the mean over the frames that were shown.
double measure_latency(const VideoBench& video, const Token& token) {
    FrameWatcher watcher(video.socket());
    auto camera = std::async(std::launch::async, act_as_camera, watcher.session.open_surface(token).value());
    while (camera.wait_for(0s) != std::future_status::ready) {
        watcher.watch();
    }
    const std::vector<Instant> queued = camera.get();
    // The first frames allocate buffers and compile shaders.
    watcher.first_seen.erase(watcher.first_seen.begin(), watcher.first_seen.lower_bound(10));
    std::chrono::duration<double> sum{};
    for (const auto& [number, seen] : watcher.first_seen) {
        sum += seen - queued.at(number);
    }
    return sum / watcher.session.display().refresh_period / static_cast<double>(watcher.first_seen.size());
}

Run run_with(const VideoBench& video, std::string_view kind) {
    // Each part starts with a new window, which has none of the frames of the previous part.
    const auto with_app = [&](const auto& action) {
        Process app({std::filesystem::read_symlink("/proc/self/exe"), std::string(kind)},
                    video.environment());
        const auto token = app.wait_for_line(Stream::out, "");
        require(token.has_value(), app);
        action(token.value(), app.pid());
    };
    Run run;
    with_app([&](const std::string& token, pid_t app) {
        measure_cost(video, "surfacesink token=" + token, app, run);
    });
    with_app([&](const std::string& token, pid_t /*app*/) {
        FrameWatcher watcher(video.socket());
        Process playing = video.play("surfacesink token=" + token);
        watcher.watch_until_end_of(playing);
        run.frames_shown = static_cast<double>(watcher.first_seen.size());
        run.off_cadence = watcher.pairs_off_cadence();
    });
    with_app([&](const std::string& token, pid_t /*app*/) {
        run.latency = measure_latency(video, Token::parse(token).value());
    });
    return run;
}

void compare() {
    fmt::print(
        "{} frames of 1080p24 VP8 in a 1080p60 window with the CPU renderer; medians of {} runs each, in "
        "turns.\nIn brackets, the ratio to the SurfaceView.\n\n",
        film.frames, rounds);
    const VideoBench video;
    std::array<std::vector<Run>, kinds.size()> runs;
    for (int round = 0; round < rounds; ++round) {
        for (std::size_t i = 0; i < kinds.size(); ++i) {
            runs[i].push_back(run_with(video, kinds[i]));
        }
    }
    const auto row = [&](std::string_view name, double Run::* figure, bool with_ratio) {
        fmt::print("{:<32}", name);
        for (const auto& of_kind : runs) {
            const double value = typical(of_kind, figure);
            const bool has_ratio = with_ratio && &of_kind != runs.data();
            fmt::print("{:>12.{}f}{:>8}", value, figure == &Run::latency ? 2 : 1,
                       has_ratio ? fmt::format("({:.2f})", value / typical(runs[0], figure)) : "");
        }
        fmt::print("\n");
    };
    fmt::print("{:<32}{:>20}{:>20}{:>20}\n", "", kinds[0], kinds[1], kinds[2]);
    row("latency, refreshes", &Run::latency, true);
    row("app, % of a core", &Run::app_cpu, false);
    row("daemon, % of a core", &Run::daemon_cpu, true);
    row("those and the player", &Run::cpu, true);
    row("memory of all three, MiB", &Run::memory, true);
    row("frames shown", &Run::frames_shown, false);
    row("pairs of frames off the cadence", &Run::off_cadence, false);
}

}  // namespace
}  // namespace surface::bench

int main(int argc, char** argv) try {
    if (argc == 2) {
        surface::bench::run_app(argv[1]);
    }
    surface::bench::compare();
} catch (const std::exception& error) {
    std::cerr << "view-bench: " << error.what() << '\n';
    return 1;
}
