#include "compositor/scene/element_builder.h"

#include <algorithm>
#include <cmath>

#include "compositor/scene/fit.h"
#include "shared/format.h"

namespace surface::compositor {
namespace {

enum class Part : std::uint8_t { shadow, blur, background, first_opaque_part };

Color recolored(Color color, const std::optional<ColorMatrix>& matrix) {
    if (!matrix) {
        return color;
    }
    const auto channel = [&](std::size_t row) {
        const double* factors = &matrix->rows[4 * row];
        const double level =
            factors[0] * color.r + factors[1] * color.g + factors[2] * color.b + factors[3] * 255;
        return static_cast<std::uint8_t>(std::lround(std::clamp(level, 0.0, 255.0)));
    };
    return {channel(0), channel(1), channel(2), color.a};
}

/// Applies only the containers' colour matrices, as backgrounds, shadows and fallback colours require.
Color recolored(Color color, const ResolvedState& state) {
    return state.color_matrix ? recolored(color, *state.color_matrix) : color;
}

void paint(RenderElement& element, Color color) {
    element.source = color;
    element.opaque = color.a == 255;
    element.color_matrix.reset();
}

/// A layer with no area is reported as an empty rectangle at its origin.
Rect bounds_or_origin(const Shape& shape, const Affine& to_display) {
    if (const Rect bounds = shape.bounds(); !bounds.empty()) {
        return bounds;
    }
    return {static_cast<std::int32_t>(std::lround(to_display.tx)),
            static_cast<std::int32_t>(std::lround(to_display.ty)), 0, 0};
}

}  // namespace

ElementBuilder::ElementBuilder(std::vector<RenderElement>& elements, Size size, Transform turn,
                               const Viewport& viewport)
    : elements_(elements),
      size_(size),
      to_output_(affine_of(turn, size)),
      from_output_(*to_output_.inverse()),
      rotation_(viewport.rotation),
      is_scaled_(viewport.scale != 1) {}

Placement ElementBuilder::add(const Layer& layer, const ResolvedState& state, const ResolvedState& parent,
                              std::uint64_t copy, bool black) {
    const LayerProperties& properties = layer.properties;
    Visibility visibility = state.visibility;
    const auto rule_out = [&visibility](Visibility reason) {
        visibility = visibility == Visibility::visible ? reason : visibility;
    };
    if (visibility == Visibility::visible &&
        (properties.background || properties.blur > 0 || properties.shadow_radius > 0)) {
        add_effects(layer, state, parent, copy, black);
    }

    RenderElement element{.layer = layer.id, .alpha = static_cast<float>(state.alpha), .variant = copy};
    std::optional<Size> extent = properties.size;
    Affine to_display = state.to_display;
    if (layer.kind == LayerKind::color) {
        Color color = recolored(properties.color, state.color_matrix_of(layer));
        color.a = properties.opaque ? 255 : color.a;
        paint(element, color);
        if (color.a == 0) {
            rule_out(Visibility::transparent);
        }
    } else if (layer.is_stale && !layer.fallback && properties.fallback_color) {
        extent =
            layer.content ? fit_content(*layer.content, properties, rotation_).size : extent.value_or(Size{});
        paint(element, recolored(*properties.fallback_color, state));
    } else if (const auto& shown = layer.shown()) {
        const Content& content = *shown;
        const Fit fit =
            layer.is_stale ? fit_fallback(layer, rotation_) : fit_content(content, properties, rotation_);
        extent = fit.size;
        // A native layer on an unscaled display keeps its place between pixels, for smooth animations.
        if ((is_scaled_ || layer.owner.is_wayland) && !content.source) {
            to_display = aligned_to_pixels(to_display, fit);
        }
        if (!content.opaque_parts.empty() && visibility == Visibility::visible && !black) {
            add_opaque_parts(layer, state, to_display, copy);
        }
        if (const auto to_buffer = (to_output_ * to_display * fit.to_layer).inverse()) {
            element.opaque = properties.opaque || !info_of(content.buffer->format()).has_alpha();
            element.color_matrix = state.color_matrix_of(layer);
            element.source = Texture{.buffer = content.buffer,
                                     .crop = fit.crop,
                                     .to_buffer = to_buffer->snapped(),
                                     .dataspace = content.dataspace,
                                     .serial = layer.content_serial,
                                     .damage = content.damage,
                                     .lock = content.lock,
                                     .stale_at = layer.stale_at,
                                     .is_video = content.is_video};
        } else {
            rule_out(Visibility::collapsed);
        }
    } else {
        extent = extent.value_or(Size{});
        rule_out(Visibility::no_content);
    }
    if (black) {
        paint(element, Color{});
    }

    const Shape shape = extent ? state.clip.clipped(rect_of(*extent), to_display) : state.clip;
    if (shape.bounds().empty()) {
        rule_out(Visibility::cropped_away);
    } else if (visibility == Visibility::visible && !push(std::move(element), shape, state.corners)) {
        rule_out(Visibility::off_display);
    }
    return {layer.id, visibility,
            shape == Shape::everything() ? rect_of(size_) : bounds_or_origin(shape, state.to_display),
            state.visibility == Visibility::visible ? layer.id : state.culprit, extent};
}

void ElementBuilder::add_again(RenderElement element, const Affine& from_output,
                               const ResolvedState& parent_before, const ResolvedState& parent) {
    const Affine to_display = parent.to_display * from_output;
    const auto to_old_output = (to_output_ * to_display).inverse();
    if (!to_old_output) {
        return;
    }
    const Affine back = to_old_output->snapped();
    if (auto* texture = std::get_if<Texture>(&element.source)) {
        texture->to_buffer = texture->to_buffer * back;
    }
    for (Mask& mask : element.masks) {
        mask.to_local = mask.to_local * back;
    }
    element.alpha *= static_cast<float>(std::min(parent.alpha / parent_before.alpha, 1.0));
    // The element has its parent's former clip and corners already.
    Shape shape = element.shape.turned(to_display.snapped());
    if (parent.clip != parent_before.clip) {
        shape = shape.clipped(parent.clip);
    }
    const bool adds_corners = parent.corners != parent_before.corners && element.masks.empty();
    push(std::move(element), shape, adds_corners ? parent.corners : std::vector<Mask>());
}

void ElementBuilder::add_effects(const Layer& layer, const ResolvedState& state, const ResolvedState& parent,
                                 std::uint64_t copy, bool black) {
    const LayerProperties& properties = layer.properties;
    const auto part = [&](Part which) {
        return RenderElement{.layer = layer.id,
                             .alpha = static_cast<float>(state.alpha),
                             .variant = mix(~copy, static_cast<std::uint64_t>(which))};
    };
    const auto outline = outline_of(layer, rotation_);
    const Shape shape = outline ? state.clip.clipped(*outline, state.to_display) : state.clip;
    if (outline && properties.shadow_radius > 0 && !black) {
        add_shadow(part(Part::shadow), layer, *outline, state, parent);
    }
    constexpr double min_blur = 0.2;
    constexpr double max_blur = 128;
    constexpr int max_blurs = 8;
    if (const double pixels =
            std::min(properties.blur * std::sqrt(std::abs(state.to_display.determinant())), max_blur);
        pixels >= min_blur && blurs_[layer.owner.uid] < max_blurs) {
        // The epsilon keeps rounding errors in the matrices from selecting the next larger cell.
        const auto cell = static_cast<std::int32_t>(std::ceil(pixels / 2 - 1e-6));
        RenderElement element = part(Part::blur);
        element.opaque = true;
        element.source = Backdrop{cell, pixels / cell};
        if (black) {
            // Omitting the blur would reveal the content that it obscures.
            paint(element, Color{});
        }
        blurs_[layer.owner.uid] += push(std::move(element), shape, state.corners) ? 1 : 0;
    }
    if (properties.background && properties.background->a > 0) {
        RenderElement element = part(Part::background);
        paint(element, black ? Color{} : recolored(*properties.background, state));
        push(std::move(element), shape, state.corners);
    }
}

/// Black beneath the content occludes other layers, and gives a defined result if a part is not opaque after
/// all.
void ElementBuilder::add_opaque_parts(const Layer& layer, const ResolvedState& state,
                                      const Affine& to_display, std::uint64_t copy) {
    if (state.alpha < 1 || !state.corners.empty() || !to_display.keeps_axes()) {
        return;
    }
    for (auto part = static_cast<std::uint64_t>(Part::first_opaque_part);
         const Rect rect : layer.shown()->opaque_parts) {
        RenderElement element{.layer = layer.id, .variant = mix(~copy, part++)};
        paint(element, Color{});
        push(std::move(element), state.clip.clipped(rect, to_display), {});
    }
}

/// A shadow is clipped by the layer's ancestors, but not by the layer's own crop.
void ElementBuilder::add_shadow(RenderElement element, const Layer& layer, const RectF& outline,
                                const ResolvedState& state, const ResolvedState& parent) {
    const LayerProperties& properties = layer.properties;
    if (outline.width <= 0 || outline.height <= 0 || properties.shadow_color.a == 0) {
        return;
    }
    const double reach = std::max(properties.shadow_radius, 1.0 / 1024);
    const RectF cast{outline.x + properties.shadow_offset.x, outline.y + properties.shadow_offset.y,
                     outline.width, outline.height};
    // Blurring by `reach` rounds every corner by at least that radius.
    Mask falloff =
        mask_of(Mask::Kind::falloff, cast, std::max(properties.corner_radius, reach), state.to_display);
    falloff.reach = reach;
    std::vector<Mask> masks = parent.corners;
    masks.insert(masks.end(),
                 {falloff, mask_of(Mask::Kind::cutout, outline, properties.corner_radius, state.to_display)});
    paint(element, recolored(properties.shadow_color, state));
    const RectF extent{cast.x - reach, cast.y - reach, cast.width + 2 * reach, cast.height + 2 * reach};
    push(std::move(element), parent.clip.clipped(extent, state.to_display), masks);
}

bool ElementBuilder::push(RenderElement element, const Shape& shape, const std::vector<Mask>& corners) {
    const Shape on_display = shape.clipped(area_, {});
    if (on_display.bounds().empty()) {
        return false;
    }
    element.shape = on_display.turned(to_output_);
    element.account = account_;
    const Rect bounds = element.shape.bounds();
    for (Mask mask : corners) {
        mask.to_local = mask.to_local * from_output_;
        // Drop masks that have no effect, so that a child away from the corners can still use a plane.
        if (mask.kind != Mask::Kind::clip || mask.interior(bounds) != bounds) {
            element.masks.push_back(mask);
        }
    }
    elements_.push_back(std::move(element));
    return true;
}

}  // namespace surface::compositor
