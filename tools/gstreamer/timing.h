#pragma once

#include <gst/base/gstbasesink.h>

#include <optional>

#include <surface/clock.h>

namespace surface::gst {

/// When a frame is to be seen, on each of the pipeline's time lines and on ours.
struct FrameTiming {
    GstClockTime timestamp = GST_CLOCK_TIME_NONE;
    GstClockTime duration = GST_CLOCK_TIME_NONE;
    GstClockTime stream_time = GST_CLOCK_TIME_NONE;
    GstClockTime running_time = GST_CLOCK_TIME_NONE;
    Instant due;
};

/// Takes timestamps to CLOCK_MONOTONIC. It is for the streaming thread.
class Timeline {
public:
    /// None if the sink does not follow a clock, or the frame has no time.
    std::optional<FrameTiming> timing_of(GstBaseSink& sink, const GstBuffer& frame);
    /// Some clocks stand still in a pause.
    void restart() { offset_.reset(); }

private:
    Duration follow(GstClock& clock);

    std::optional<Duration> offset_;  ///< Our time less the pipeline's.
};

}  // namespace surface::gst
