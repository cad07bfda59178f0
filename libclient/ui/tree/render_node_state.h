#pragma once

#include <functional>
#include <span>
#include <utility>

#include "libclient/ui/draw/painter.h"
#include "libclient/ui/tree/node.h"
#include "shared/region.h"

namespace surface::ui::inner {

/// The data that sync() returns to the UI thread.
struct SyncResult {
    /// Objects that the tree no longer uses. The UI thread must destroy them, because they can own the app's
    /// callbacks, or frames whose release calls the app.
    std::vector<std::shared_ptr<Node>> retired_nodes;
    std::vector<std::shared_ptr<const List>> retired_lists;
    std::vector<std::weak_ptr<Node>> animated;
};

/// The render thread's copy of a Node, plus derived state such as bounds and the cached offscreen layer. A
/// node that is drawn in several places has one RenderNodeState for each place.
struct RenderNodeState {
    struct Cache {
        std::unique_ptr<Layer> layer;
        const Painter* painter = nullptr;
        Rect place;    ///< The area that the layer covers, in the node's coordinates.
        Region stale;  ///< The part of `place` that must be redrawn.
    };
    /// The inputs and results of advance().
    struct Progress {
        Duration period{};  ///< Input: the refresh period, or zero without a display.
        bool is_within_hidden = false;
        std::vector<Box> damage{};
        bool is_animating = false;
        bool has_ended_animations = false;
        std::uint64_t layer_bytes = 0;
    };

    /// Copies the changes of a node and its descendants. The UI thread must be blocked.
    Result<> sync(const std::shared_ptr<Node>& of, SyncResult& sync_result, int depth = 0);
    /// Moves everything that is shared with the UI thread into `sync_result`.
    void retire(SyncResult& sync_result);
    /// Scales the root of a tree, after its own transform, so that the tree is drawn for a display of that
    /// scale.
    void set_outer_scale(double scale) { has_moved |= std::exchange(outer_scale, scale) != scale; }
    /// Steps the animations, and appends the subtree's damage to `progress`, in the parent's coordinates.
    void advance(Instant time, Progress& progress);

    /// Whether the node is drawn through a cached offscreen layer.
    [[nodiscard]] bool is_cached() const { return !cache.place.empty(); }
    /// Calls `visit` for each op in drawing order. Child ops are sorted by z, and other ops keep their
    /// positions.
    void in_order(std::span<const Op> ops, const std::function<void(const Op&)>& visit) const;

    /// The placement of a hole after the transforms, clips and alphas of all its ancestors.
    struct HolePlace {
        Projection matrix;
        Box clip = Box::everything();
        double alpha = 1;
        double radius = 0;  ///< The corner radius of the SurfaceView itself.
    };
    using HoleVisitor = std::function<void(const Hole&, const HolePlace&)>;
    /// Visits the holes from bottom to top. In the first overload `place` describes the parent's coordinates,
    /// and in the second this node's.
    void for_each_hole(HolePlace place, const HoleVisitor& visit) const;
    void for_each_hole(std::span<const Op> ops, const HolePlace& place, const HoleVisitor& visit) const;

    std::shared_ptr<Node> node;
    std::uint64_t version = 0;
    Properties properties;
    std::vector<std::shared_ptr<Animator>> animators;
    std::shared_ptr<const List> list;
    std::vector<RenderNodeState> children;  ///< Parallel to List::children.

    bool has_moved = true;  ///< This flag and the next two record changes since the last advance().
    bool is_redrawn = true;
    bool has_new_z = false;
    double outer_scale = 1;
    Projection matrix;
    Box bounds;  ///< In the parent's coordinates.
    bool has_holes = false;
    bool has_z = false;  ///< A child has a nonzero translation_z.
    Cache cache;

private:
    void take_list(const std::shared_ptr<const List>& next, SyncResult& sync_result);
    void take_properties(const Properties& next);
    void animate(Instant time, Progress& progress);
    /// Returns the bounding box of this node's content, including its children.
    Box advance_children(Instant time, Progress& progress);
    void update_cache(const Box& content, std::span<const Box> damage);
};

/// Adjusts the matrix so that an axis-aligned hole has its edges on pixel boundaries, which a SurfaceView's
/// layer needs in order to go on a hardware plane.
Affine on_whole_pixels(const Affine& matrix, Size size);

}  // namespace surface::ui::inner
