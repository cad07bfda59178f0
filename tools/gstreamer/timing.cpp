#include "tools/gstreamer/timing.h"

#include <algorithm>
#include <cmath>

#include "tools/gstreamer/owned.h"

namespace surface::gst {
namespace {

using namespace std::chrono_literals;

Duration duration_of(GstClockTime time) {
    return Duration(static_cast<Duration::rep>(time));
}

/// Returns CLOCK_MONOTONIC minus `clock`. It uses the fastest of a few readings, which was least likely
/// preempted.
Duration measure_offset(GstClock& clock) {
    Duration offset{};
    Duration quickest = forever;
    for (int reading = 0; reading < 3; ++reading) {
        const Instant before = std::chrono::steady_clock::now();
        const Duration theirs = duration_of(gst_clock_get_time(&clock));
        if (const Duration took = std::chrono::steady_clock::now() - before; took < quickest) {
            quickest = took;
            offset = before.time_since_epoch() + took / 2 - theirs;
        }
    }
    return offset;
}

}  // namespace

std::optional<FrameTiming> Timeline::timing_of(GstBaseSink& sink, const GstBuffer& frame) {
    const Owned<GstClock> clock(gst_element_get_clock(&sink.element));
    const GstSegment& segment = sink.segment;
    if (!clock || !gst_base_sink_get_sync(&sink) || segment.format != GST_FORMAT_TIME ||
        !GST_CLOCK_TIME_IS_VALID(frame.pts)) {
        return std::nullopt;
    }
    guint64 start = frame.pts;
    guint64 stop = frame.pts + (GST_CLOCK_TIME_IS_VALID(frame.duration) ? frame.duration : 0);
    gst_segment_clip(&segment, GST_FORMAT_TIME, start, stop, &start, &stop);
    // In reverse playback, a frame appears at its stop time.
    const GstClockTime running_time =
        gst_segment_to_running_time(&segment, GST_FORMAT_TIME, segment.rate < 0 ? stop : start);
    if (!GST_CLOCK_TIME_IS_VALID(running_time)) {
        return std::nullopt;
    }
    const Duration on_clock = duration_of(gst_element_get_base_time(&sink.element) + running_time +
                                          gst_base_sink_get_latency(&sink)) +
                              Duration(gst_base_sink_get_ts_offset(&sink));
    return FrameTiming{
        .timestamp = frame.pts,
        .duration = static_cast<GstClockTime>(static_cast<double>(stop - start) / std::abs(segment.rate)),
        .stream_time = gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, start),
        .running_time = running_time,
        .due = Instant(std::max(on_clock + smoothed_offset(*clock), Duration::zero()))};
}

std::optional<Instant> Timeline::capture_time_of(GstBaseSink& sink, const GstBuffer& frame) {
    if (!is_live_) {
        GstQuery* query = gst_query_new_latency();
        if (gboolean is_live = FALSE; gst_pad_peer_query(sink.sinkpad, query)) {
            gst_query_parse_latency(query, &is_live, nullptr, nullptr);
            is_live_ = is_live != FALSE;
        }
        gst_query_unref(query);
    }
    if (!is_live_.value_or(false) || sink.segment.format != GST_FORMAT_TIME) {
        return std::nullopt;
    }
    const Owned<GstClock> clock(gst_element_get_clock(&sink.element));
    const GstClockTime running_time = gst_segment_to_running_time(&sink.segment, GST_FORMAT_TIME, frame.pts);
    if (!clock || !GST_CLOCK_TIME_IS_VALID(running_time)) {
        return std::nullopt;
    }
    const Instant captured(duration_of(gst_element_get_base_time(&sink.element) + running_time) +
                           measure_offset(*clock));
    return std::clamp(captured, Instant{}, std::chrono::steady_clock::now());
}

/// Smooths the offset, because an audio clock drifts and advances in steps, which would make the frame pacing
/// uneven.
Duration Timeline::smoothed_offset(GstClock& clock) {
    constexpr Duration jump = 30ms;
    constexpr int inertia = 16;
    const Duration measured = measure_offset(clock);
    const Duration error = measured - offset_.value_or(measured);
    offset_ = std::chrono::abs(error) > jump ? measured : offset_.value_or(measured) + error / inertia;
    return *offset_;
}

}  // namespace surface::gst
