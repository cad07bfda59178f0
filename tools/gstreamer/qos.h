#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>

#include <surface/surface.h>

#include "tools/gstreamer/timing.h"

namespace surface::gst {

/// Extends GstBaseSink's QoS, which only knows when a frame reached the sink. This class posts a QoS message
/// for each frame that the consumer dropped or showed late, and adds their rate to the QoS events that go
/// upstream.
class Qos {
public:
    /// Create and destroy it only while streaming is stopped.
    Qos(GstBaseSink& sink, Surface surface);
    Qos(const Qos&) = delete;
    Qos& operator=(const Qos&) = delete;
    ~Qos();

    void watch(std::uint64_t frame_number, const FrameTiming& timing);
    /// Checks whether the watched frames were shown, late or dropped. For a layer, this is a round trip to
    /// the daemon.
    Result<> review();

private:
    struct FrameOutcome {
        std::uint64_t frame_number = 0;
        bool dropped = false;
        std::optional<Instant> shown_late{};
    };

    /// Shared with the release listener, which may still be running when the Qos is destroyed.
    struct ReleaseLog {
        std::mutex mutex;
        std::vector<FrameOutcome> outcomes;
    };

    Result<std::vector<FrameOutcome>> outcomes_from(std::uint64_t first_number);
    void report(const FrameOutcome& outcome, const FrameTiming& timing);
    [[nodiscard]] GstEvent* corrected(GstEvent* event) const;

    GstBaseSink& sink_;
    Surface surface_;
    gulong probe_ = 0;
    /// Set only if the queue does not support frame_times().
    std::shared_ptr<ReleaseLog> releases_;

    std::mutex mutex_;
    std::map<std::uint64_t, FrameTiming> watched_;

    guint64 shown_ = 0;
    guint64 dropped_ = 0;
    /// A moving average of the frames queued per frame shown on time.
    std::atomic<double> proportion_ = 1;
};

}  // namespace surface::gst
