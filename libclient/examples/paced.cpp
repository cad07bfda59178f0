// Slides a bar for 60 frames, and counts the late frames. Each frame is drawn for its expected present time.

#include <algorithm>
#include <chrono>
#include <iostream>

#include <surface/client.h>

using namespace surface;

namespace {

void draw(const LockedFrame& frame, Instant time) {
    const auto x = time.time_since_epoch() / std::chrono::milliseconds(4) % (frame.size().width - 8);
    for (int y = 0; y < frame.size().height; ++y) {
        std::ranges::fill(frame.row(y), 0xff101830);
        std::ranges::fill(frame.row(y).subspan(x, 8), 0xffffffff);
    }
}

}  // namespace

int main() try {
    auto session = Session::connect().value();
    auto layer = session.create_layer({.name = "paced", .size = {320, 40}}).value();
    Transaction{}.show(layer).apply().value();

    auto choreographer = session.choreographer().value();
    int frames_left = 60;
    std::function<void(const FrameTick&)> on_tick = [&](const FrameTick& tick) {
        auto frame = layer.surface().lock().value();
        draw(frame, tick.present_time);
        frame.post({.present_time = tick.present_time}).value();
        if (--frames_left > 0) {
            choreographer.post(FramePhase::animation, on_tick).value();
        }
    };
    choreographer.post(FramePhase::animation, on_tick).value();
    while (frames_left > 0) {
        session.dispatch(forever).value();
    }

    Transaction{}.apply_and_wait(session).value();
    const std::vector<FrameTimes> frames = layer.surface().frame_times().value();
    const auto is_late = [](const FrameTimes& frame) {
        return frame.dropped || frame.lateness != Lateness::none;
    };
    std::cout << std::ranges::count_if(frames, is_late) << " of " << frames.size() << " frames were late\n";
} catch (const Failure& failure) {
    std::cerr << "paced: " << failure.what() << '\n';
    return 1;
}
