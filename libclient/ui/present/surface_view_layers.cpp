#include "libclient/ui/present/surface_view_layers.h"

#include "shared/limits.h"

namespace surface::ui::inner {
namespace {

/// The compositor has no perspective transforms, so in that case the layer fills the hole's bounding box.
Affine matrix_for(const Hole& hole, const Projection& matrix) {
    if (matrix.is_affine()) {
        return on_whole_pixels(matrix.affine, hole.size);
    }
    const RectF around = mapped(matrix, Box::of(rect_of(hole.size))).rect();
    return {around.width / hole.size.width, 0, 0, around.height / hole.size.height, around.x, around.y};
}

}  // namespace

bool SurfaceViewLayers::update(const RenderNodeState& root, const SurfaceControl& window, bool is_opaque,
                               Transaction& changes) {
    auto before = std::exchange(placed_, {});
    bool has_changed = false;
    bool covers = is_opaque;
    std::vector<Box> holes;
    root.for_each_hole({}, [&](const Hole& hole, const RenderNodeState::HolePlace& where) {
        const auto order = static_cast<std::int32_t>(placed_.size());
        constexpr std::int32_t bottom = -(1 << 20);
        const Affine matrix =
            matrix_for(hole, where.matrix) * Affine::scale(1.0 * hole.size.width / hole.buffer_size.width,
                                                           1.0 * hole.size.height / hole.buffer_size.height);
        // If the hole overlaps no earlier hole, the window's pixels round the corners, and an opaque window
        // also does the fading. The layer then needs neither.
        const Box box = mapped(where.matrix, Box::of(rect_of(hole.size))) & where.clip;
        const bool is_alone = !hole.is_on_top && std::ranges::all_of(holes, [&](const Box& other) {
            return (other & box).empty();
        });
        const double alpha = is_opaque && is_alone && where.alpha > 0 ? 1 : where.alpha;
        if (!hole.is_on_top && where.alpha > 0) {
            holes.push_back(box);
        }
        const Placement now{matrix,
                            where.clip.pixels(),
                            hole.buffer_size,
                            hole.scaling_mode,
                            hole.is_on_top ? order : bottom + order,
                            alpha,
                            is_alone ? 0 : where.radius * hole.buffer_size.width / hole.size.width,
                            hole.is_on_top};
        placed_[hole.view_layer] = now;
        covers = covers && hole.is_on_top;

        const auto last = before.extract(hole.view_layer);
        if (last && last.mapped() == now) {
            return;
        }
        has_changed = true;
        const SurfaceViewLayer& view_layer = *hole.view_layer;
        place(view_layer, now, changes);
        if (!last) {
            changes.reparent(view_layer.clip, window)
                .reparent(view_layer.content, view_layer.clip)
                .show(view_layer.content);
            changes.reparent(view_layer.background, view_layer.content).set_z(view_layer.background, -1);
        } else if (hole.awaits_redraw && last.mapped().buffer_size != now.buffer_size) {
            changes.wait_for_frame(view_layer.content);
            awaited_.push_back(hole.view_layer);
        }
    });
    for (const auto& [view_layer, placement] : before) {
        // Keep the layers alive until the frame without the hole has been committed.
        changes.hide(view_layer->clip).on_committed([kept = view_layer](Instant) {});
    }
    if (covers != covers_) {
        changes.set_opaque(window, covers);
    }
    return std::exchange(covers_, covers) != covers || has_changed || !before.empty();
}

bool SurfaceViewLayers::ask_for_redraws() {
    for (const auto& view_layer : awaited_) {
        view_layer->needs_redraw = true;
    }
    return !std::exchange(awaited_, {}).empty();
}

void SurfaceViewLayers::place(const SurfaceViewLayer& view_layer, const Placement& placement,
                              Transaction& changes) {
    const Affine& m = placement.matrix;
    const Box box = mapped(m, Box::of(rect_of(placement.buffer_size)));
    const bool shows = placement.alpha > 0 && m.inverse() && !(box & Box::of(placement.crop)).empty();
    changes.set_size(view_layer.content, placement.buffer_size)
        .set_size(view_layer.background, placement.buffer_size);
    if (!shows) {
        changes.hide(view_layer.clip);
        return;
    }
    changes.show(view_layer.clip)
        .set_z(view_layer.clip, placement.z)
        .set_alpha(view_layer.clip, placement.alpha)
        .set_crop(view_layer.clip, placement.crop)
        .set_matrix(view_layer.content, {m.a, m.b, m.c, m.d})
        .set_position(view_layer.content, {m.tx, m.ty})
        .set_corner_radius(view_layer.content, placement.radius)
        .set_scaling_mode(view_layer.content, placement.scaling_mode);
    // Alpha applies to each layer separately, so a translucent black background would darken what lies
    // beneath.
    if (placement.is_on_top || placement.alpha < 1) {
        changes.hide(view_layer.background);
    } else {
        changes.show(view_layer.background);
    }
}

}  // namespace surface::ui::inner
