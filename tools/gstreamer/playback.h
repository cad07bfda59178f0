#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <thread>

#include "tools/gstreamer/allocation_query.h"
#include "tools/gstreamer/buffer_tracker.h"
#include "tools/gstreamer/copier.h"
#include "tools/gstreamer/own_layer.h"
#include "tools/gstreamer/qos.h"
#include "tools/gstreamer/stream.h"

namespace surface::gst {

/// The sink's properties.
struct Settings {
    std::optional<Surface> surface;
    std::string token;
    std::string socket;
    std::string layer_name = "video";
    Placement placement;
};

/// The sink's state in PAUSED and PLAYING. Errors after open() are posted on the bus.
class Playback {
public:
    static Result<std::unique_ptr<Playback>> open(GstBaseSink& sink, const Settings& settings);
    Playback(const Playback&) = delete;
    Playback& operator=(const Playback&) = delete;
    /// Streaming must have stopped.
    ~Playback();

    // Any thread may call these.

    void place(const Placement& placement);
    void set_interrupted(bool interrupted) { tracker_->set_interrupted(interrupted); }
    [[nodiscard]] std::uint64_t frames_copied() const { return frames_copied_; }

    // Only the streaming thread may call these.

    void set_stream(const Stream& stream) { stream_ = stream; }
    void set_orientation(Transform orientation) { orientation_ = orientation; }
    bool propose_allocation(GstQuery* query);
    GstFlowReturn preroll(GstBuffer* frame);
    GstFlowReturn render(GstBuffer* frame);
    /// Blocks until the end time of the last frame.
    GstFlowReturn wait_for_end();
    /// Returns all of upstream's buffers. A copy of the current frame stays on screen.
    void drain();
    void flush();

private:
    /// A frame, and all that is needed to show it again.
    struct Shown {
        Owned<GstBuffer> frame;
        GstVideoInfo info;
        FrameOptions options;
    };

    explicit Playback(GstBaseSink& sink) : sink_(sink) {}

    Result<Surface> find_surface(const Settings& settings);
    GstFlowReturn wait_for_room();
    Result<std::uint64_t> show(GstBuffer* frame, Instant due, std::optional<Instant> captured = {});
    Result<std::uint64_t> queue_directly(const Shown& shown);
    Result<std::uint64_t> queue_copy(const Shown& shown);
    Result<> run_collector(const std::stop_token& stop);
    template <class T>
    GstFlowReturn flow_of(const Result<T>& result);

    GstBaseSink& sink_;
    std::optional<Session> session_;  ///< Unset if the app supplied the surface.
    std::unique_ptr<OwnLayer> layer_;
    std::shared_ptr<BufferTracker> tracker_;
    std::optional<Copier> copier_;
    std::optional<Qos> qos_;
    std::atomic<std::uint64_t> frames_copied_ = 0;

    std::optional<Stream> stream_;
    Transform orientation_ = Transform::normal;
    Timeline timeline_;
    AllocationResponder allocation_;
    Owned<GstBuffer> prerolled_;
    /// The newest frame, if it uses upstream's memory. drain() replaces it with a copy.
    std::optional<Shown> borrowed_;
    std::optional<GstClockTime> end_;  ///< The running time at which the newest frame ends.

    std::jthread collector_;
};

}  // namespace surface::gst
