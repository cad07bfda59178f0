#pragma once

#include <memory>

#include "compositor/capture/capture.h"
#include "shared/damage_ring.h"

namespace surface::compositor {

/// Captures a display or a subtree continuously. The stream never blocks: while the sink has no free buffer,
/// damage accumulates.
class CaptureStream final : public std::enable_shared_from_this<CaptureStream> {
public:
    class Sink {
    public:
        virtual ~Sink() = default;
        /// Returns the buffer to draw into, or null. After null, the sink calls wake() when a buffer is free.
        virtual BufferRef begin_frame() = 0;
        virtual void end_frame(const FrameOptions& options) = 0;
    };

    /// The source is fitted into `size`, between black bars.
    CaptureStream(const CaptureContext& context, const Owner& client, Sink& sink, CaptureRequest source,
                  Size size, Duration min_interval);
    CaptureStream(const CaptureStream&) = delete;
    CaptureStream& operator=(const CaptureStream&) = delete;
    ~CaptureStream();

    /// Asks for a frame if there is something to draw.
    void wake();

private:
    void on_frame(Output& output, Instant present_time);
    void capture_frame();
    [[nodiscard]] Output& pacing_output() const;
    [[nodiscard]] std::optional<HeldBack> pictures() const;
    [[nodiscard]] std::shared_ptr<const Snapshot> take_snapshot() const;
    void draw(std::shared_ptr<const Snapshot> snapshot, BufferRef target, Instant present_time);

    const CaptureContext& context_;
    Owner client_;
    Sink& sink_;
    CaptureRequest source_;
    Size size_;
    Duration min_interval_;
    CaptureDamage changes_;
    std::optional<LayerAreas> shown_;
    CaptureTask task_;
    Instant present_time_;  ///< Of the display's last frame.
    Region damage_;         ///< Since the last frame that was drawn.
    DamageRing damage_ring_;
    Instant next_due_;
    bool is_drawing_ = false;
    bool has_missed_frame_ = false;  ///< The display has had a frame while this stream was drawing.
    LogOnce log_once_;
    SignalConnection frame_latched_ = context_.events.frame_latched.connect(this, &CaptureStream::on_frame);
    SignalConnection is_captured_ = context_.events.is_captured.connect(
        [this](LayerId layer, bool& is_captured) { is_captured |= shown_ && shown_->of(layer) > 0; });
};

}  // namespace surface::compositor
