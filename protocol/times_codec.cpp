#include "protocol/times_codec.h"

#include "protocol/value_codec.h"

namespace surface::wire {

void write(schema::Event::FrameTimes::Builder out, const FrameTimes& frame) {
    const auto time = [](std::optional<Instant> step) { return nanoseconds_of(step.value_or(Instant{})); };
    out.setFrameNumber(frame.frame_number);
    out.setQueued(time(frame.queued));
    out.setReady(time(frame.ready));
    out.setLatched(time(frame.latched));
    out.setComposed(time(frame.composed));
    out.setPresented(time(frame.presented));
    out.setReleased(time(frame.released));
    out.setDropped(frame.dropped);
    out.setLateness(number_of(frame.lateness));
}

FrameTimes read(schema::Event::FrameTimes::Reader in) {
    const auto step = [](std::int64_t time) {
        return time == 0 ? std::nullopt : std::optional(instant_of(time));
    };
    return {
        in.getFrameNumber(),       instant_of(in.getQueued()), step(in.getReady()),    step(in.getLatched()),
        step(in.getComposed()),    step(in.getPresented()),    step(in.getReleased()), in.getDropped(),
        Lateness{in.getLateness()}};
}

}  // namespace surface::wire
