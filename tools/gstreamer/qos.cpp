#include "tools/gstreamer/qos.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "shared/fail.h"
#include "shared/limits.h"

namespace surface::gst {

Qos::Qos(GstBaseSink& sink, Surface surface) : sink_(sink), surface_(std::move(surface)) {
    const auto on_event = [](GstPad*, GstPadProbeInfo* info, gpointer self) {
        if (GstEvent* event = gst_pad_probe_info_get_event(info); GST_EVENT_TYPE(event) == GST_EVENT_QOS) {
            info->data = static_cast<const Qos*>(self)->corrected(event);
        }
        return GST_PAD_PROBE_OK;
    };
    probe_ = gst_pad_add_probe(sink_.sinkpad, GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, on_event, this, nullptr);

    if (!surface_.frame_times(std::numeric_limits<std::uint64_t>::max())) {
        releases_ = std::make_shared<ReleaseLog>();
        surface_.on_release([releases = releases_](const FrameRelease& release) {
            const std::scoped_lock lock(releases->mutex);
            releases->outcomes.push_back({release.frame_number, release.dropped});
        });
    }
}

Qos::~Qos() {
    gst_pad_remove_probe(sink_.sinkpad, probe_);
    if (releases_) {
        surface_.on_release({});
    }
}

void Qos::watch(std::uint64_t frame_number, const FrameTiming& timing) {
    if (!gst_base_sink_is_qos_enabled(&sink_)) {
        return;
    }
    const std::scoped_lock lock(mutex_);
    watched_[frame_number] = timing;
    if (watched_.size() > limits::frames_remembered) {
        watched_.erase(watched_.begin());
    }
}

Result<> Qos::review() {
    std::unique_lock lock(mutex_);
    if (watched_.empty() && !releases_) {
        return {};
    }
    const std::uint64_t first_number = watched_.empty() ? 0 : watched_.begin()->first;
    lock.unlock();
    for (const auto outcomes = TRY(outcomes_from(first_number)); const FrameOutcome& outcome : outcomes) {
        lock.lock();
        const auto frame = watched_.extract(outcome.frame_number);
        lock.unlock();
        if (frame) {
            report(outcome, frame.mapped());
        }
    }
    return {};
}

Result<std::vector<Qos::FrameOutcome>> Qos::outcomes_from(std::uint64_t first_number) {
    std::vector<FrameOutcome> outcomes;
    if (releases_) {
        const std::scoped_lock lock(releases_->mutex);
        outcomes.swap(releases_->outcomes);
        return outcomes;
    }
    for (const auto frames = TRY(surface_.frame_times(first_number)); const FrameTimes& frame : frames) {
        if (frame.dropped || frame.presented) {
            outcomes.push_back({frame.frame_number, frame.dropped,
                                frame.lateness != Lateness::none ? frame.presented : std::nullopt});
        }
    }
    return outcomes;
}

void Qos::report(const FrameOutcome& outcome, const FrameTiming& timing) {
    constexpr double weight = 1.0 / 16;
    constexpr double min_share = 0.1;
    const bool on_time = !outcome.dropped && !outcome.shown_late;
    proportion_ = 1 / std::max(std::lerp(1 / proportion_, on_time ? 1.0 : 0.0, weight), min_share);
    ++(outcome.dropped ? dropped_ : shown_);
    if (on_time) {
        return;
    }
    GstMessage* message = gst_message_new_qos(GST_OBJECT(&sink_), FALSE, timing.running_time,
                                              timing.stream_time, timing.timestamp, timing.duration);
    // A dropped frame counts as late by its whole duration.
    const auto jitter = outcome.shown_late ? (*outcome.shown_late - timing.due).count()
                                           : static_cast<gint64>(timing.duration);
    constexpr gint full_quality = 1'000'000;
    gst_message_set_qos_values(message, jitter, proportion_, full_quality);
    gst_message_set_qos_stats(message, GST_FORMAT_BUFFERS, shown_, dropped_);
    gst_element_post_message(&sink_.element, message);
}

/// Subtracts the render delay from the event's lateness. GstBaseSink measures lateness from the time to queue
/// the frame, so a decoder would otherwise skip frames that could still be shown on time.
GstEvent* Qos::corrected(GstEvent* event) const {
    GstQOSType type{};
    gdouble proportion = 1;
    GstClockTimeDiff lateness = 0;
    GstClockTime time = 0;
    gst_event_parse_qos(event, &type, &proportion, &lateness, &time);
    if (type == GST_QOS_TYPE_THROTTLE) {
        return event;
    }
    gst_event_unref(event);
    lateness = std::max(lateness - static_cast<GstClockTimeDiff>(gst_base_sink_get_render_delay(&sink_)),
                        -static_cast<GstClockTimeDiff>(time));
    constexpr double noticeable = 1.01;
    if (const double ours = proportion_; ours > noticeable) {
        proportion = std::max(proportion, ours);
    }
    return gst_event_new_qos(lateness > 0 ? GST_QOS_TYPE_UNDERFLOW : GST_QOS_TYPE_OVERFLOW, proportion,
                             lateness, time);
}

}  // namespace surface::gst
