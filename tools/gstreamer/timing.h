#pragma once

#include <gst/base/gstbasesink.h>

#include <optional>

#include <surface/clock.h>

namespace surface::gst {

/// When a frame should be shown, in GStreamer's time bases and (`due`) in CLOCK_MONOTONIC.
struct FrameTiming {
    GstClockTime timestamp = GST_CLOCK_TIME_NONE;
    GstClockTime duration = GST_CLOCK_TIME_NONE;
    GstClockTime stream_time = GST_CLOCK_TIME_NONE;
    GstClockTime running_time = GST_CLOCK_TIME_NONE;
    Instant due;
};

/// Converts buffer timestamps to CLOCK_MONOTONIC. Only the streaming thread may use it.
class Timeline {
public:
    /// Returns nullopt if the sink does not sync to a clock, or the frame has no timestamp.
    std::optional<FrameTiming> timing_of(GstBaseSink& sink, const GstBuffer& frame);
    /// A live source stamps each frame with the running time of its capture. Returns nullopt for other
    /// sources.
    std::optional<Instant> capture_time_of(GstBaseSink& sink, const GstBuffer& frame);
    /// Forgets the clock offset and the kind of source. Call it after a pause, because some clocks stop while
    /// paused.
    void restart() { *this = {}; }

private:
    Duration smoothed_offset(GstClock& clock);

    std::optional<Duration> offset_;  ///< CLOCK_MONOTONIC minus the pipeline's clock.
    std::optional<bool> is_live_;     ///< Empty until upstream has answered.
};

}  // namespace surface::gst
