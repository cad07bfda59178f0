#pragma once

#include <memory>
#include <set>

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
    CaptureStream(const Scene& scene, Outputs& outputs, RenderThread& renderer, CompositorEvents& events,
                  Sink& sink, CaptureRequest source, Size size, Duration min_interval);
    CaptureStream(const CaptureStream&) = delete;
    CaptureStream& operator=(const CaptureStream&) = delete;
    ~CaptureStream();

    /// Asks for a frame if there is something to draw.
    void wake();

private:
    void on_frame(Output& output, Instant present_time);
    [[nodiscard]] Output& pacing_output() const;
    [[nodiscard]] std::shared_ptr<const Snapshot> take_snapshot() const;
    void draw(std::shared_ptr<const Snapshot> snapshot, BufferRef target, Instant present_time);

    const Scene& scene_;
    Outputs& outputs_;
    RenderThread& renderer_;
    CompositorEvents& events_;
    Sink& sink_;
    CaptureRequest source_;
    Size size_;
    Duration min_interval_;
    CaptureDamage changes_;
    std::set<LayerId> shown_;
    Region damage_;  ///< Since the last frame that was drawn.
    DamageRing damage_ring_;
    Instant next_due_;
    bool is_drawing_ = false;
    LogOnce log_once_;
    SignalConnection frame_latched_ = events_.frame_latched.connect(this, &CaptureStream::on_frame);
    SignalConnection is_captured_ = events_.is_captured.connect(
        [this](LayerId layer, bool& is_captured) { is_captured |= shown_.contains(layer); });
};

}  // namespace surface::compositor
