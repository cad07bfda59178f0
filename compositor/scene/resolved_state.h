#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "compositor/scene/scene.h"
#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// What a layer passes on to its children.
struct ResolvedState {
    Affine to_display;
    Shape clip = Shape::everything();
    std::vector<Mask> corners;  ///< From display coordinates; the outermost first.
    double alpha = 1;
    Visibility visibility = Visibility::visible;
    LayerId culprit{};       ///< See Placement.
    bool concealed = false;  ///< Hidden or without a parent, which also hides its relatives.
    bool secure = false;
    std::shared_ptr<const ColorMatrix> color_matrix;  ///< Of all containers down to here. Mostly null.

    /// The first reason counts.
    void rule_out(Visibility reason, LayerId by) {
        concealed |=
            reason == Visibility::hidden || reason == Visibility::no_parent || reason == Visibility::stale;
        if (visibility == Visibility::visible) {
            visibility = reason;
            culprit = by;
        }
    }

    /// With the layer's position, matrix, alpha and whether it is hidden or secure.
    [[nodiscard]] ResolvedState moved_by(LayerId id, const LayerProperties& layer) const;
    /// Adds the colour matrix of a container.
    void recolor_by(const Layer& layer);
    /// What applies to the colour or the buffer of a layer that has this state.
    [[nodiscard]] std::optional<ColorMatrix> color_matrix_of(const Layer& layer) const;
    /// Adds the layer's crop and its corners.
    void clip_by(const Layer& layer, Transform display_rotation);
};

/// Its crop, else its size, else its frame.
std::optional<RectF> outline_of(const Layer& layer, Transform display_rotation);

/// A mask of the outline with that radius, cut down to fit. `to_display` can be inverted.
Mask mask_of(Mask::Kind kind, const RectF& outline, double radius, const Affine& to_display);

}  // namespace surface::compositor
