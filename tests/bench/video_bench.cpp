#include "tests/bench/video_bench.h"

#include "tests/support/programs.h"

namespace surface::bench {
namespace {

using namespace std::chrono_literals;
using namespace test;

constexpr Rect thumbnail{0, 0, 160, 90};

}  // namespace

VideoBench::VideoBench() : daemon_(built("SURFACED")) {}

Environment VideoBench::environment() const {
    return {{"SURFACED_SOCKET", socket()},
            {"XDG_RUNTIME_DIR", daemon_.directory().path()},
            {"WAYLAND_DISPLAY", "wayland-1"}};
}

Process VideoBench::play(const std::string& sink) const {
    // The converter does nothing for a sink that takes the decoder's format.
    return Process(player(clip_.decoded() + " ! videoconvert ! " + sink), environment());
}

void require(bool succeeded, Process& process) {
    if (!succeeded) {
        throw std::runtime_error("a program failed: " + process.output(Stream::err));
    }
}

FrameWatcher::FrameWatcher(const std::string& socket)
    : session(Session::connect(socket).value()),
      display_(session.create_virtual_display({.size = thumbnail.size(), .buffers = 8}).value()) {}

void FrameWatcher::watch() {
    while (const auto frame = display_.acquire(100ms)) {
        const Mapping picture = frame->buffer()->map(Access::read).value();
        const auto rgb_at = [&](int x, int y) {
            return reinterpret_cast<const std::uint32_t*>(picture.pixels() +
                                                          std::ptrdiff_t{y} * picture.stride())[x];
        };
        if (const auto number = frame_number_in(rgb_at, thumbnail)) {
            first_seen.try_emplace(*number, frame->options().present_time.value());
        }
    }
}

void FrameWatcher::watch_until_end_of(Process& player) {
    while (!player.wait(1ms)) {
        watch();
    }
    require(player.wait() == 0, player);
}

int FrameWatcher::pairs_off_cadence() const {
    const Duration period = session.display().refresh_period;
    int count = 0;
    // Skip frame 0, the preroll frame, which is shown before the clock starts.
    for (int number = 1; number + 2 < film.frames; ++number) {
        const bool is_whole =
            first_seen.contains(number) && first_seen.contains(number + 1) && first_seen.contains(number + 2);
        const bool is_in_step = is_whole && std::chrono::abs(first_seen.at(number + 2) -
                                                             first_seen.at(number) - 5 * period) < period / 2;
        count += is_in_step ? 0 : 1;
    }
    return count;
}

}  // namespace surface::bench
