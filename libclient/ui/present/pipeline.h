#pragma once

#include <deque>
#include <mutex>

#include "libclient/ui/draw/cairo_painter.h"
#include "libclient/ui/present/surface_view_layers.h"
#include "libclient/ui/present/target.h"

namespace surface::ui::inner {

/// The compositor layer that a window draws into.
struct WindowLayer {
    std::shared_ptr<const SurfaceControl> layer;
    std::uint32_t apply_queue = 0;
};

/// What the UI thread has for the next frame.
struct Submission {
    std::shared_ptr<Node> root;
    std::optional<FrameTick> tick;
    Instant started;
    std::optional<Transaction> changes;  ///< Applied together with the frame. Only windows use it.
    bool is_opaque = false;              ///< The root fills itself with an opaque colour.
    double scale = 1;                    ///< The buffer's pixels for each unit of the tree.
};

/// Draws one node tree into one Surface. All methods except stats() must be called on the same thread. If no
/// buffer is free, the frame is postponed instead of blocking that thread.
class Pipeline {
public:
    Pipeline(Surface surface, std::unique_ptr<Target> target, WindowLayer window)
        : surface_(std::move(surface)), target_(std::move(target)), window_(std::move(window)) {}

    /// Copies the tree's changes and prepares a frame. The UI thread must be blocked.
    Result<> sync(Submission submission, SyncResult& sync_result);
    /// Prepares a frame in which only the animations have moved.
    Result<> animate(const FrameTick& tick);
    /// Draws and queues the frame that has been prepared, if there is one and a buffer is free.
    Result<> draw();
    void retire(SyncResult& sync_result) { root_.retire(sync_result); }

    [[nodiscard]] bool is_animating() const { return is_animating_; }
    /// Whether a frame or its transaction was postponed because no buffer was free.
    [[nodiscard]] bool has_pending_frame() const { return frame_pending_ || transaction_pending_; }
    /// Whether an animation has ended, or a SurfaceView needs a redraw, since the previous call.
    bool take_wake_request() { return std::exchange(wants_wake_, false); }
    [[nodiscard]] FrameStats stats() const;

private:
    Result<> prepare(const std::optional<FrameTick>& tick);
    Result<> send_transaction();
    void add_damage(std::span<const Box> boxes);
    Result<> paint(const Region& repaint);
    void keep_record();

    Surface surface_;
    std::unique_ptr<Target> target_;
    CairoPainter software_;  ///< Draws the offscreen layers of LayerType::software.
    WindowLayer window_;
    SurfaceViewLayers view_layers_;
    RenderNodeState root_;  ///< Declared after the painters, so its offscreen layers are destroyed first.

    std::optional<FrameTick> tick_;
    Instant time_;
    SurfaceStatus status_;
    Size size_;
    Region damage_;
    bool frame_pending_ = false;
    bool is_awaited_ = false;  ///< A transaction is waiting for the next frame.
    bool is_animating_ = false;
    bool wants_wake_ = false;
    std::optional<Transaction> changes_;
    bool transaction_pending_ = false;
    bool is_opaque_ = false;
    std::uint64_t layer_bytes_ = 0;
    FrameRecord record_;

    mutable std::mutex stats_mutex_;
    FrameStats stats_{.backend = target_->backend()};
    std::deque<FrameRecord> recent_;
};

}  // namespace surface::ui::inner
