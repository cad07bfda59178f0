#pragma once

#include <atomic>
#include <map>

#include <surface/transaction.h>

#include "libclient/ui/tree/render_node_state.h"

namespace surface::ui::inner {

/// A SurfaceView's layers, each the parent of the one before. The outermost is the first to be destroyed.
struct SurfaceViewLayer {
    SurfaceViewLayer(SurfaceControl black, SurfaceControl frames, SurfaceControl outermost)
        : background(std::move(black)), content(std::move(frames)), clip(std::move(outermost)) {}

    SurfaceControl background;
    SurfaceControl content;
    SurfaceControl clip;                     ///< In the window's space.
    std::atomic<bool> needs_redraw = false;  ///< A transaction waits for its next frame.
};

/// Keeps the layers of a window's SurfaceViews where its tree has their holes.
class SurfaceViewLayers {
public:
    /// Adds to `changes` what has to reach the screen with the next frame. False if there is nothing.
    bool follow(const RenderNodeState& root, const SurfaceControl& window, bool is_opaque,
                Transaction& changes);
    [[nodiscard]] bool may_change(const RenderNodeState& root, bool is_opaque) const {
        return root.has_holes || !placed_.empty() || is_opaque != covers_;
    }
    /// Call it once those changes have been sent. False if they wait for no view's frame.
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
