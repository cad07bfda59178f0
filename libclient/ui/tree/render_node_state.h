#pragma once

#include <functional>
#include <span>

#include "libclient/ui/draw/painter.h"
#include "libclient/ui/tree/node.h"
#include "shared/region.h"

namespace surface::ui::inner {

/// What sync() leaves for the UI thread.
struct SyncResult {
    /// What the tree no longer uses. It can own the app's callbacks, and frames whose release calls them.
    std::vector<std::shared_ptr<const void>> garbage;
    std::vector<std::weak_ptr<Node>> animated;
};

/// The render thread's copy of a node, for one place in one tree, with what follows from it.
struct RenderNodeState {
    struct Cache {
        std::unique_ptr<Layer> layer;
        const Painter* painter = nullptr;
        Rect place;    ///< In the node's own space.
        Region stale;  ///< Likewise.
    };
    /// What advance() has found.
    struct Progress {
        Duration period{};  ///< Given to it: the display's, if there is one.
        bool is_within_hidden = false;
        std::vector<Box> damage{};
        bool is_animating = false;
        bool has_endings = false;
        std::uint64_t layer_bytes = 0;
    };

    /// Takes over the changes of a node and all below it. The UI thread must be waiting.
    Result<> sync(const std::shared_ptr<Node>& of, SyncResult& sync_result, int depth = 0);
    /// Gives up all that it shares with the UI thread.
    void retire(SyncResult& sync_result);
    /// Runs the animations, and adds where the subtree now looks different, in its parent's space.
    void advance(Instant time, Progress& progress);

    /// Whether it is drawn into a layer of its own space, which is kept.
    [[nodiscard]] bool is_cached() const { return !cache.place.empty(); }
    /// Calls `visit` for each op, but with the children in each other's places by their z.
    void in_order(std::span<const Op> ops, const std::function<void(const Op&)>& visit) const;

    /// Where a hole lies once all its ancestors have had their say.
    struct HolePlace {
        Projection matrix;
        Box clip = Box::everything();
        double alpha = 1;
        double radius = 0;  ///< Of its own view.
    };
    using HoleVisitor = std::function<void(const Hole&, const HolePlace&)>;
    /// Bottom to top. `place` is that of its parent's space; for the second, that of its own.
    void for_each_hole(HolePlace place, const HoleVisitor& visit) const;
    void for_each_hole(std::span<const Op> ops, const HolePlace& place, const HoleVisitor& visit) const;

    std::shared_ptr<Node> node;
    std::uint64_t version = 0;
    Properties properties;
    std::vector<std::shared_ptr<Animator>> runs;
    std::shared_ptr<const List> list;
    std::vector<RenderNodeState> children;  ///< As in the list.

    bool has_moved = true;  ///< Since the last advance(); as are the next two.
    bool is_redrawn = true;
    bool has_new_z = false;
    Projection matrix;
    Box bounds;  ///< In its parent's space.
    bool has_holes = false;
    bool has_z = false;  ///< One of its children has.
    Cache cache;

private:
    void take_list(const std::shared_ptr<const List>& next, SyncResult& sync_result);
    void take_properties(const Properties& next);
    void animate(Instant time, Progress& progress);
    /// Returns the box around its content.
    Box advance_children(Instant time, Progress& progress);
    void update_cache(const Box& content, std::span<const Box> damage);
};

/// The matrix, changed so that an upright hole has its edges between pixels, as a layer on a plane must.
Affine on_whole_pixels(const Affine& matrix, Size size);

}  // namespace surface::ui::inner
