#include "tests/bench/timed_app.h"

#include <algorithm>

namespace surface::bench {

TimedApp::TimedApp(const std::string& socket, Size size)
    : session_(Session::connect(socket).value()),
      layer_(session_.create_layer({.name = "app", .size = size, .format = Format::xrgb8888}).value()) {
    Transaction{}.show(layer_).apply().value();
}

void TimedApp::run_on_ticks() {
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

void TimedApp::run_on_buffers() {
    while (!is_done()) {
        LockedFrame frame = layer_.surface().lock().value();
        draw(std::move(frame), std::chrono::steady_clock::now(), {});
    }
}

double TimedApp::latency(std::size_t percent) const {
    std::vector<Duration> sorted = latencies_;
    std::ranges::sort(sorted);
    return std::chrono::duration<double>(sorted.at(sorted.size() * percent / 100)) /
           session_.display().refresh_period;
}

void TimedApp::draw(LockedFrame frame, Instant start, const FrameOptions& options) {
    for (int y = 0; y < frame.size().height; ++y) {
        std::ranges::fill(frame.row(y), starts_.size());
    }
    frame.post(options).value();
    starts_.push_back(start);
    if (starts_.size() % 30 == 0) {
        collect();
    }
}

void TimedApp::collect() {
    constexpr std::size_t frames_to_settle = 40;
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

}  // namespace surface::bench
