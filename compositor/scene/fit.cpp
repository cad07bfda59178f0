#include "compositor/scene/fit.h"

#include <cmath>

#include "compositor/scene/shape.h"

namespace surface::compositor {
namespace {

ScalingMode scaling_mode(const Content& content, const LayerProperties& layer) {
    return layer.scaling_mode.value_or(content.scaling_mode);
}

/// The largest rectangle of the window's aspect in the middle of `crop`.
Rect centred_cut(Rect crop, Size window) {
    const auto side = [](std::int64_t other, std::int64_t numerator, std::int64_t denominator,
                         std::int64_t maximum) {
        return static_cast<std::int32_t>(
            std::clamp<std::int64_t>(other * numerator / denominator, 1, maximum));
    };
    const std::int32_t width = side(crop.height, window.width, window.height, crop.width);
    const std::int32_t height = side(crop.width, window.height, window.width, crop.height);
    return {crop.x + (crop.width - width) / 2, crop.y + (crop.height - height) / 2, width, height};
}

}  // namespace

Transform total_transform(const Content& content, const LayerProperties& layer, Transform display_rotation) {
    const Transform own = compose(content.transform, layer.transform);
    return content.undo_display_rotation ? compose(own, inverse(display_rotation)) : own;
}

Fit fit_content(const Content& content, const LayerProperties& layer, Transform display_rotation) {
    const Transform transform = total_transform(content, layer, display_rotation);
    const ScalingMode mode = scaling_mode(content, layer);
    const Size window = layer.size.value_or(transformed(content.crop.size(), transform));
    if (window.empty()) {
        return {.crop = content.crop};
    }

    Fit fit{.crop = content.crop, .size = window};
    if (const std::optional<RectF>& source = content.source) {
        fit.to_layer = Affine::scale(window.width, window.height) * affine_of(transform, {1, 1}) *
                       Affine::scale(1 / source->width, 1 / source->height) *
                       Affine::translation(-source->x, -source->y);
        return fit;
    }
    if (mode == ScalingMode::scale_crop) {
        fit.crop = centred_cut(content.crop, transformed(window, transform));
    }
    const Size natural = transformed(fit.crop.size(), transform);
    fit.to_layer = affine_of(transform, fit.crop.size()) * Affine::translation(-fit.crop.x, -fit.crop.y);
    switch (mode) {
    case ScalingMode::freeze: fit.size = natural; break;
    case ScalingMode::no_scale_crop: fit.size = intersect(rect_of(natural), rect_of(window)).size(); break;
    case ScalingMode::scale_to_window:
    case ScalingMode::scale_crop:
        fit.to_layer = Affine::scale(static_cast<double>(window.width) / natural.width,
                                     static_cast<double>(window.height) / natural.height) *
                       fit.to_layer;
        break;
    }
    return fit;
}

Affine aligned_to_pixels(const Affine& to_display, const Fit& fit) {
    const Affine map = to_display * fit.to_layer;
    if (!map.keeps_axes() || map.keeps_pixels() || fit.size.empty()) {
        return to_display;
    }
    const RectF box = box_around(to_display.corners(rect_of(fit.size)));
    const Point texels{std::round(box.width / std::abs(map.a + map.c)),
                       std::round(box.height / std::abs(map.b + map.d))};
    constexpr double tolerance = 0.999;
    const bool fits =
        std::abs(texels.x - box.width) < tolerance && std::abs(texels.y - box.height) < tolerance;
    if (!fits) {
        return to_display;
    }
    // Shape rounds an edge in the same way.
    return Affine::translation(std::ceil(box.x - 0.5), std::ceil(box.y - 0.5)) *
           Affine::scale(texels.x / box.width, texels.y / box.height) * Affine::translation(-box.x, -box.y) *
           to_display;
}

Fit fit_fallback(const Layer& layer, Transform display_rotation) {
    LayerProperties stretched{.size = layer.properties.size,
                              .transform = layer.properties.transform,
                              .scaling_mode = ScalingMode::scale_to_window};
    if (!stretched.size && layer.content) {
        stretched.size = fit_content(*layer.content, layer.properties, display_rotation).size;
    }
    return fit_content(*layer.fallback, stretched, display_rotation);
}

bool is_frozen_out(const Content& content, const LayerProperties& layer, Transform display_rotation) {
    return scaling_mode(content, layer) == ScalingMode::freeze && layer.size &&
           *layer.size != transformed(content.crop.size(), total_transform(content, layer, display_rotation));
}

}  // namespace surface::compositor
