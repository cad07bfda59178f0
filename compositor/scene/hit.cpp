#include "compositor/scene/hit.h"

#include <algorithm>
#include <cmath>

#include "compositor/scene/fit.h"
#include "compositor/scene/resolved_state.h"

namespace surface::compositor {
namespace {

bool has_point(const RectF& rect, Point point) {
    return point.x >= rect.x && point.y >= rect.y && point.x < rect.x + rect.width &&
           point.y < rect.y + rect.height;
}

bool is_inside_clip(const ResolvedState& state, Point point) {
    const auto x = static_cast<std::int32_t>(std::floor(point.x));
    const auto y = static_cast<std::int32_t>(std::floor(point.y));
    const Rect bounds = state.clip.bounds();
    const Span row = y >= bounds.y && y < bounds.bottom() ? state.clip.row(y) : Span{};
    float coverage = x >= row.begin && x < row.end ? 1 : 0;
    for (const Mask& corners : state.corners) {
        corners.apply({&coverage, 1}, x, y);
    }
    return coverage >= 0.5F;
}

}  // namespace

StackingPath stacking_key(const Scene& scene, LayerId id) {
    constexpr std::int64_t critical_z = std::int64_t{1} << 32U;
    // The layer itself lies between its children of negative z and the rest.
    StackingPath key{{0, {display_root}}};
    for (std::optional<LayerId> at = id; at && *at != display_root;) {
        const Layer& layer = scene.at(*at);
        if (layer.properties.critical) {
            key.emplace_back(critical_z + layer.properties.z, layer.order);
            break;
        }
        key.emplace_back(layer.properties.z, layer.order);
        at = layer.anchor ? layer.anchor : layer.parent;
    }
    std::ranges::reverse(key);
    return key;
}

bool takes_input_at(const Layer& layer, const ResolvedState& state, Point point, Transform rotation) {
    const auto inverse = state.to_display.inverse();
    if (state.visibility != Visibility::visible || !inverse || !layer.properties.input_region) {
        return false;
    }
    const Point local = (*inverse)(point);
    const std::optional<Size> extent =
        layer.content ? fit_content(*layer.content, layer.properties, rotation).size : layer.properties.size;
    return (!extent || has_point(rect_of(*extent), local)) &&
           std::ranges::any_of(*layer.properties.input_region,
                               [local](const Rect& rect) { return has_point(rect, local); }) &&
           is_inside_clip(state, point);
}

std::optional<LayerId> layer_at(const Scene& scene, const Viewport& viewport, Point point) {
    const std::vector<LayerId> layers(scene.input_layers().begin(), scene.input_layers().end());
    const std::vector<ResolvedState> states = resolve(scene, viewport, layers);
    std::optional<LayerId> top;
    StackingPath top_key;
    for (std::size_t i = 0; i < layers.size(); ++i) {
        if (takes_input_at(scene.at(layers[i]), states[i], point, viewport.rotation)) {
            if (auto key = stacking_key(scene, layers[i]); key > top_key) {
                top = layers[i];
                top_key = std::move(key);
            }
        }
    }
    return top;
}

std::optional<Affine> to_layer(const Scene& scene, const Viewport& viewport, LayerId layer) {
    if (scene.find(layer) == nullptr) {
        return std::nullopt;
    }
    const ResolvedState state = resolve(scene, viewport, {&layer, 1}).front();
    return state.visibility == Visibility::visible ? state.to_display.inverse() : std::nullopt;
}

}  // namespace surface::compositor
