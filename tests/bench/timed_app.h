#pragma once

#include <string>
#include <vector>

#include <surface/client.h>

namespace surface::bench {

/// An app that fills a layer, and records when its frames are presented.
class TimedApp {
public:
    static constexpr std::size_t frames_timed = 600;

    TimedApp(const std::string& socket, Size size);

    // These pace the app by frame callbacks or by free buffers, until `frames_timed` frames are presented.
    void run_on_ticks();
    void run_on_buffers();

    /// A percentile of the time from the start of drawing to presentation, in refresh periods.
    [[nodiscard]] double latency(std::size_t percent) const;
    /// The number of refreshes without a new frame.
    [[nodiscard]] std::int64_t missed() const { return missed_; }

private:
    [[nodiscard]] bool is_done() const { return latencies_.size() >= frames_timed; }
    void draw(LockedFrame frame, Instant start, const FrameOptions& options);
    void collect();

    Session session_;
    SurfaceControl layer_;
    std::vector<Instant> starts_;
    std::vector<Duration> latencies_;
    std::uint64_t last_number_ = 0;
    Instant last_shown_;
    std::int64_t missed_ = 0;
};

}  // namespace surface::bench
