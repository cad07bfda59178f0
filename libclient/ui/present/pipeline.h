#pragma once

#include <deque>
#include <mutex>

#include "libclient/ui/draw/cairo_painter.h"
#include "libclient/ui/present/surface_view_layers.h"
#include "libclient/ui/present/target.h"

namespace surface::ui::inner {

/// The layer that a window draws into.
struct WindowLayer {
    std::shared_ptr<const SurfaceControl> layer;
    std::uint32_t apply_queue = 0;
};

/// What the UI thread has for the next frame.
struct Submission {
    std::shared_ptr<Node> root;
    std::optional<FrameTick> tick;
    Instant started;
    std::optional<Transaction> changes;  ///< To reach the screen with it. Only for a window.
    bool is_opaque = false;              ///< The root fills itself with an opaque colour.
};

/// One tree's way into one Surface. All but stats() is for one thread, which it never keeps waiting for the
/// consumer to release a buffer.
class Pipeline {
public:
    Pipeline(Surface surface, std::unique_ptr<Target> target, WindowLayer window)
        : surface_(std::move(surface)), target_(std::move(target)), window_(std::move(window)) {}

    /// Takes over the tree, and prepares a frame. The UI thread must be waiting.
    Result<> sync(Submission submission, SyncResult& sync_result);
    /// Prepares a frame in which only the animations have moved.
    Result<> animate(const FrameTick& tick);
    /// Draws and queues the frame that has been prepared, if there is one and a buffer is free.
    Result<> draw();
    void retire(SyncResult& sync_result) { root_.retire(sync_result); }

    [[nodiscard]] bool is_animating() const { return is_animating_; }
    /// No buffer was free.
    [[nodiscard]] bool owes_frame() const { return owes_frame_ || owes_transaction_; }
    /// Whether an animation has ended, or a SurfaceView must be redrawn, since this was last called.
    bool take_news() { return std::exchange(has_news_, false); }
    [[nodiscard]] FrameStats stats() const;

private:
    Result<> prepare(const std::optional<FrameTick>& tick);
    Result<> send_transaction();
    void add_damage(std::span<const Box> boxes);
    Result<> paint(const Region& repaint);
    void keep_record();

    Surface surface_;
    std::unique_ptr<Target> target_;
    CairoPainter software_;  ///< For layers of that type.
    WindowLayer window_;
    SurfaceViewLayers view_layers_;
    RenderNodeState root_;  ///< Its layers go before their painters.

    std::optional<FrameTick> tick_;
    Instant time_;
    SurfaceStatus status_;
    Size size_;
    Region damage_;
    bool owes_frame_ = false;
    bool is_awaited_ = false;  ///< By a transaction.
    bool is_animating_ = false;
    bool has_news_ = false;
    std::optional<Transaction> changes_;
    bool owes_transaction_ = false;
    bool is_opaque_ = false;
    std::uint64_t layer_bytes_ = 0;
    FrameRecord record_;

    mutable std::mutex stats_mutex_;
    FrameStats stats_{.backend = target_->backend()};
    std::deque<FrameRecord> recent_;
};

}  // namespace surface::ui::inner
