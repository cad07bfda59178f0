#include "compositor/scene/resolved_state.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "compositor/scene/fit.h"
#include "shared/limits.h"

namespace surface::compositor {
namespace {

/// A product of valid matrices can still be too large for doubles to keep pixel precision.
bool is_usable(const Affine& m) {
    constexpr double largest = 1e9;
    return std::ranges::all_of(std::array{m.a, m.b, m.c, m.d, m.tx, m.ty},
                               [](double entry) { return std::abs(entry) < largest; }) &&
           m.inverse();
}

/// Returns the matrix that applies `first` and then `second`, clamped to the range that renderers support.
ColorMatrix concatenated(const ColorMatrix& first, const ColorMatrix& second) {
    ColorMatrix both;
    for (std::size_t row = 0; row < 3; ++row) {
        for (std::size_t column = 0; column < 4; ++column) {
            double entry = column == 3 ? second.rows[4 * row + 3] : 0;
            for (std::size_t i = 0; i < 3; ++i) {
                entry += second.rows[4 * row + i] * first.rows[4 * i + column];
            }
            both.rows[4 * row + column] =
                std::clamp<double>(entry, -limits::color_matrix_entry, limits::color_matrix_entry);
        }
    }
    return both;
}

}  // namespace

ResolvedState ResolvedState::moved_by(LayerId id, const LayerProperties& layer) const {
    ResolvedState state = *this;
    const Matrix& m = layer.matrix;
    state.to_display =
        (to_display * Affine{m.a, m.b, m.c, m.d, layer.position.x, layer.position.y}).snapped();
    state.alpha *= layer.alpha;
    state.secure |= layer.secure;
    if (layer.hidden) {
        state.rule_out(Visibility::hidden, id);
    }
    if (state.alpha == 0) {
        state.rule_out(Visibility::transparent, id);
    }
    if (!is_usable(state.to_display)) {
        state.rule_out(Visibility::collapsed, id);
        state.to_display = {};
        state.clip = {};
    }
    return state;
}

void ResolvedState::recolor_by(const Layer& layer) {
    if (const auto& own = layer.properties.color_matrix; own && layer.kind == LayerKind::container) {
        color_matrix = std::make_shared<ColorMatrix>(color_matrix ? concatenated(*own, *color_matrix) : *own);
    }
}

std::optional<ColorMatrix> ResolvedState::color_matrix_of(const Layer& layer) const {
    const auto& own = layer.properties.color_matrix;
    if (!color_matrix) {
        return own;
    }
    return own ? concatenated(*own, *color_matrix) : *color_matrix;
}

void ResolvedState::clip_by(const Layer& layer, Transform display_rotation) {
    const LayerProperties& properties = layer.properties;
    const bool is_rounded = properties.corner_radius > 0;
    const auto outline = is_rounded ? outline_of(layer, display_rotation) : properties.crop;
    if (!outline) {
        return;
    }
    clip = clip.clipped(*outline, to_display);
    if (is_rounded && corners.size() < max_rounded_ancestors) {
        corners.push_back(mask_of(Mask::Kind::clip, *outline, properties.corner_radius, to_display));
    }
}

std::optional<RectF> outline_of(const Layer& layer, Transform display_rotation) {
    if (layer.properties.crop) {
        return layer.properties.crop;
    }
    if (layer.properties.size) {
        return rect_of(*layer.properties.size);
    }
    if (layer.content) {
        return rect_of(fit_content(*layer.content, layer.properties, display_rotation).size);
    }
    return std::nullopt;
}

Mask mask_of(Mask::Kind kind, const RectF& outline, double radius, const Affine& to_display) {
    return {kind, to_display.inverse().value_or(Affine{}).snapped(), outline,
            std::min({radius, outline.width / 2, outline.height / 2})};
}

}  // namespace surface::compositor
