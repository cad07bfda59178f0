#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "compositor/scene/scene.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// A layer's properties combined with those of its ancestors. Its children inherit this state.
struct ResolvedState {
    Affine to_display;
    Shape clip = Shape::everything();
    std::vector<Mask> corners;  ///< The rounded-corner masks in display coordinates, outermost first.
    double alpha = 1;
    Visibility visibility = Visibility::visible;
    LayerId culprit{};       ///< See Placement::culprit.
    bool concealed = false;  ///< Hidden, stale or without a parent. This also hides the layer's relatives.
    bool secure = false;
    std::shared_ptr<const ColorMatrix> color_matrix;  ///< The product of all containers' matrices, or null.

    /// Marks the layer as invisible because of layer `by`. Only the first reason is kept.
    void rule_out(Visibility reason, LayerId by) {
        concealed |=
            reason == Visibility::hidden || reason == Visibility::no_parent || reason == Visibility::stale;
        if (visibility == Visibility::visible) {
            visibility = reason;
            culprit = by;
        }
    }

    /// Returns this state with the layer's position, matrix, alpha, `hidden` and `secure` applied.
    [[nodiscard]] ResolvedState moved_by(LayerId id, const LayerProperties& layer) const;
    /// Applies the layer's colour matrix, if the layer is a container.
    void recolor_by(const Layer& layer);
    /// Returns the matrix for the layer's colour or buffer: its own, followed by those of its containers.
    [[nodiscard]] std::optional<ColorMatrix> color_matrix_of(const Layer& layer) const;
    /// Applies the layer's crop and rounded corners.
    void clip_by(const Layer& layer, Transform display_rotation);
};

/// Returns the first of these that is set: the layer's crop, its size, or the size of its content.
std::optional<RectF> outline_of(const Layer& layer, Transform display_rotation);

/// Makes a mask for `outline`, and reduces `radius` to fit. `to_display` must be invertible.
Mask mask_of(Mask::Kind kind, const RectF& outline, double radius, const Affine& to_display);

}  // namespace surface::compositor
