#pragma once

#include <atomic>
#include <map>

#include <surface/transaction.h>

#include "libclient/ui/tree/render_node_state.h"

namespace surface::ui::inner {

/// The three layers of a SurfaceView: `clip` is the parent of `content`, which is the parent of `background`.
/// The member order makes `clip` the first to be destroyed.
struct SurfaceViewLayer {
    SurfaceViewLayer(SurfaceControl black, SurfaceControl frames, SurfaceControl outermost)
        : background(std::move(black)), content(std::move(frames)), clip(std::move(outermost)) {}

    SurfaceControl background;
    SurfaceControl content;
    SurfaceControl clip;                     ///< Its crop is in window coordinates.
    std::atomic<bool> needs_redraw = false;  ///< A transaction is waiting for the next frame of `content`.
};

/// Keeps the layers of a window's SurfaceViews aligned with their holes in the node tree.
class SurfaceViewLayers {
public:
    /// Adds to `changes` the layer updates that belong to the next frame. Returns false if there are none.
    bool update(const RenderNodeState& root, const SurfaceControl& window, bool is_opaque,
                Transaction& changes);
    [[nodiscard]] bool may_change(const RenderNodeState& root, bool is_opaque) const {
        return root.has_holes || !placed_.empty() || is_opaque != covers_;
    }
    /// Flags the SurfaceViews whose next frame the transaction waits for. Call it after sending the
    /// transaction. Returns false if there are none.
    bool ask_for_redraws();

private:
    struct Placement {
        Affine matrix;
        Rect crop;
        Size buffer_size;
        std::optional<ScalingMode> scaling_mode;
        std::int32_t z = 0;
        double alpha = 1;
        double radius = 0;
        bool is_on_top = false;

        bool operator==(const Placement&) const = default;
    };

    static void place(const SurfaceViewLayer& view_layer, const Placement& placement, Transaction& changes);

    std::map<std::shared_ptr<SurfaceViewLayer>, Placement> placed_;
    std::vector<std::shared_ptr<SurfaceViewLayer>> awaited_;
    bool covers_ = false;  ///< The window's layer is marked opaque.
};

}  // namespace surface::ui::inner
