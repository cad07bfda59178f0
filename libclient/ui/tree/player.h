#pragma once

#include "libclient/ui/tree/render_node_state.h"

namespace surface::ui::inner {

/// Replays display lists and nodes as calls to a Painter, skipping whatever lies outside `area`. All
/// decisions that must be the same in both back ends are made here.
class Player {
public:
    /// `software` draws the offscreen layers of LayerType::software. It may be the same object as `painter`.
    Player(Painter& painter, Painter& software, Rect area)
        : painter_(&painter), software_(software), area_(area) {}

    void draw(RenderNodeState& root) { draw(root, Context{}); }
    /// `op` must not refer to child nodes.
    void draw(const Op& op) { draw(op, top_); }

    [[nodiscard]] std::uint32_t fills() const { return fills_; }
    /// The first error from creating an offscreen layer.
    [[nodiscard]] const Result<>& failure() const { return failure_; }

private:
    /// The transform to target pixels, and the clip and alpha that are in effect.
    struct Context {
        Affine matrix;
        Box clip = Box::everything();
        std::shared_ptr<const Clip> masks;  ///< The clips that are not axis-aligned rectangles.
        double alpha = 1;

        void cut(const Shape& shape, const Affine& to_pixels);
        void cut(const Clip* clips);
    };

    /// The state while one list is replayed. Consecutive ops with the same clip share the same mask objects,
    /// so a painter can cache the rendered mask.
    struct Scope {
        Scope(const Context& context, RenderNodeState* render_state)
            : outer(context), owner(render_state), clipped(context) {}

        Context outer;
        RenderNodeState* owner;
        std::shared_ptr<const Clip> clips;
        Context clipped;
    };

    void draw(RenderNodeState& render_state, Context context);
    void draw(const Op& op, Scope& scope);
    void draw_content(RenderNodeState& render_state, const Context& context);
    void draw_cached(RenderNodeState& render_state, const Context& context);
    void refresh_cache(RenderNodeState& render_state);
    void draw_as_group(Rect pixels, const Context& context, double alpha, BlendMode blend,
                       const std::function<void(const Context&)>& content);
    void punch(const Hole& hole, const Projection& matrix, Context context);
    void punch_holes_of(const RenderNodeState& render_state, const Context& context);
    void fill(Fill fill, const Context& context);

    [[nodiscard]] Rect pixels_of(const Box& box, const Context& context) const;
    std::unique_ptr<Layer> create_layer(Size size);

    Painter* painter_;
    Painter& software_;
    Rect area_;
    Scope top_{{}, nullptr};
    std::uint32_t fills_ = 0;
    Result<> failure_;
};

}  // namespace surface::ui::inner
