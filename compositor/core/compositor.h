#pragma once

#include <memory>

#include "compositor/core/frame_tracker.h"
#include "compositor/core/layer_lifecycle.h"
#include "compositor/core/outputs.h"
#include "compositor/core/transaction_queue.h"
#include "compositor/schedule/freshness.h"

namespace surface::compositor {

/// Owns the scene, the queue through which the scene changes, and the outputs that show the scene. Each
/// display sees the changes through the snapshot of its next frame.
///
/// The constructors of the daemon's parts take from here the few things that they need. A reference to the
/// Compositor is kept only for inspect/, which reports on the whole core.
class Compositor {
public:
    Compositor(Clock& clock, Backend& backend, DisplaySettings settings,
               std::unique_ptr<Renderers> renderers);

    [[nodiscard]] Clock& clock() const { return context_.clock; }
    [[nodiscard]] const Scene& scene() const { return scene_; }
    [[nodiscard]] CompositorEvents& events() const { return context_.events; }
    [[nodiscard]] TransactionQueue& transaction_queue() { return transaction_queue_; }
    [[nodiscard]] LayerLifecycle& lifecycle() { return lifecycle_; }
    [[nodiscard]] FrameTracker& frame_tracker() { return frame_tracker_; }
    [[nodiscard]] const FrameTracker& frame_tracker() const { return frame_tracker_; }
    [[nodiscard]] Outputs& outputs() const { return *outputs_; }
    [[nodiscard]] Renderers& renderers() const { return *renderers_; }
    /// See Renderers::first().
    [[nodiscard]] const RenderThread& renderer() const { return renderers_->first(); }
    [[nodiscard]] Budgets& budgets() const { return context_.budgets; }

private:
    LatchOutcome latch(Output& output, Instant present_time, const AccountFilter& accounts);

    CompositorEvents events_;
    Scene scene_;
    FrameTracker frame_tracker_;
    Freshness freshness_;
    std::uint64_t last_tick_id_ = 0;
    Budgets budgets_;
    std::unique_ptr<Renderers> renderers_;
    Output::Context context_;
    std::unique_ptr<Outputs> outputs_;
    TransactionQueue transaction_queue_;
    LayerLifecycle lifecycle_;
};

}  // namespace surface::compositor
