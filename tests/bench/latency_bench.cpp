// Measures the time from the start of an app's drawing to the presentation of that frame, on a real daemon.

#include <fmt/format.h>

#include <iostream>
#include <thread>

#include "tests/bench/headless_daemon.h"
#include "tests/bench/timed_app.h"

namespace surface::bench {
namespace {

void time_apps(const std::string& socket) {
    const auto time = [&](std::string_view name, Size size, void (TimedApp::*run)()) {
        TimedApp app(socket, size);
        (app.*run)();
        fmt::print("{:<50}{:>8.2f}{:>8.2f}{:>9}\n", name, app.latency(50), app.latency(99), app.missed());
    };
    constexpr Size screen{1920, 1080};
    time("256x256, on frame callbacks", {256, 256}, &TimedApp::run_on_ticks);
    time("1080p, on frame callbacks", screen, &TimedApp::run_on_ticks);
    time("1080p, whenever a buffer is free", screen, &TimedApp::run_on_buffers);

    Session stream = Session::connect(socket).value();
    VirtualDisplay display = stream.create_virtual_display().value();
    time("1080p on callbacks, a recorder that is stuck", screen, &TimedApp::run_on_ticks);
    const std::jthread consumer([&](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
            std::ignore = display.acquire(std::chrono::milliseconds(100));
        }
    });
    time("1080p on callbacks, a recorder that keeps up", screen, &TimedApp::run_on_ticks);
}

}  // namespace
}  // namespace surface::bench

int main(int argc, char** argv) try {
    if (argc != 2) {
        std::cerr << "Usage: latency-bench PATH-OF-SURFACED\n";
        return 2;
    }
    const surface::bench::HeadlessDaemon daemon(argv[1]);
    fmt::print("Refreshes from the start of drawing until the frame is seen, at 1080p60, in {} frames.\n\n",
               surface::bench::TimedApp::frames_timed);
    fmt::print("{:<50}{:>8}{:>8}{:>9}\n", "app", "median", "99%", "missed");
    surface::bench::time_apps(daemon.socket());
} catch (const std::exception& error) {
    std::cerr << "latency-bench: " << error.what() << '\n';
    return 1;
}
