#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <thread>

#include "tools/gstreamer/buffer_tracker.h"
#include "tools/gstreamer/copier.h"
#include "tools/gstreamer/offer.h"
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

/// What the sink does from PAUSED up. Errors after open() are posted on the bus.
class Playback {
public:
    static Result<std::unique_ptr<Playback>> open(GstBaseSink& sink, const Settings& settings);
    Playback(const Playback&) = delete;
    Playback& operator=(const Playback&) = delete;
    /// Once nothing streams.
    ~Playback();

    // For any thread.

    void place(const Placement& placement);
    void set_interrupted(bool interrupted) { tracker_->set_interrupted(interrupted); }
    [[nodiscard]] std::uint64_t frames_copied() const { return frames_copied_; }

    // For the streaming thread.

    void set_stream(const Stream& stream) { stream_ = stream; }
    void set_orientation(Transform orientation) { orientation_ = orientation; }
    bool propose_allocation(GstQuery* query);
    GstFlowReturn preroll(GstBuffer* frame);
    GstFlowReturn render(GstBuffer* frame);
    /// Until the last frame has had its time.
    GstFlowReturn wait_for_end();
    /// Gives upstream all its buffers back, and keeps the picture.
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
    Result<std::uint64_t> show(GstBuffer* frame, Instant due);
    Result<std::uint64_t> lend_itself(const Shown& shown);
    Result<std::uint64_t> lend_copy(const Shown& shown);
    Result<> look_after_queue(const std::stop_token& stop);
    template <class T>
    GstFlowReturn flow_of(const Result<T>& result);

    GstBaseSink& sink_;
    std::optional<Session> session_;  ///< None for a surface that the app handed over.
    std::unique_ptr<OwnLayer> layer_;
    std::shared_ptr<BufferTracker> tracker_;
    std::optional<Copier> copier_;
    std::optional<Qos> qos_;
    std::atomic<std::uint64_t> frames_copied_ = 0;

    std::optional<Stream> stream_;
    Transform orientation_ = Transform::normal;
    Timeline timeline_;
    Offer offer_;
    Owned<GstBuffer> prerolled_;
    /// The newest frame, if it is lent from memory that upstream may want back.
    std::optional<Shown> borrowed_;
    std::optional<GstClockTime> end_;  ///< The running time at which the newest frame ends.

    std::jthread keeper_;
};

}  // namespace surface::gst
