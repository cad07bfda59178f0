#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>

#include <surface/surface.h>

#include "tools/gstreamer/timing.h"

namespace surface::gst {

/// GstBaseSink knows when a frame reached the sink. This adds what became of it afterwards: a QoS message
/// for each that the consumer dropped or showed late, and their share in the events that go upstream.
class Qos {
public:
    /// It must be made and destroyed while nothing streams.
    Qos(GstBaseSink& sink, Surface surface);
    Qos(const Qos&) = delete;
    Qos& operator=(const Qos&) = delete;
    ~Qos();

    void watch(std::uint64_t frame_number, const FrameTiming& timing);
    /// Finds out about the frames that are watched. For a layer that is a round trip.
    Result<> review();

private:
    struct Fate {
        std::uint64_t frame_number = 0;
        bool dropped = false;
        std::optional<Instant> shown_late{};
    };

    /// What the release listener shares, as a call of it may outlast this.
    struct Heard {
        std::mutex mutex;
        std::vector<Fate> fates;
    };

    Result<std::vector<Fate>> fates_from(std::uint64_t first_number);
    void report(const Fate& fate, const FrameTiming& timing);
    [[nodiscard]] GstEvent* corrected(GstEvent* event) const;

    GstBaseSink& sink_;
    Surface surface_;
    gulong probe_ = 0;
    /// Only for a queue that keeps no times.
    std::shared_ptr<Heard> heard_;

    std::mutex mutex_;
    std::map<std::uint64_t, FrameTiming> watched_;

    guint64 shown_ = 0;
    guint64 dropped_ = 0;
    /// Frames that were sent for each that was seen on time, of late.
    std::atomic<double> proportion_ = 1;
};

}  // namespace surface::gst
