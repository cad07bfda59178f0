#include "compositor/scene/describe.h"

namespace surface::compositor {
namespace {

bool draws_something(const Layer& container) {
    const LayerProperties& properties = container.properties;
    return container.source || properties.background || properties.blur > 0 || properties.shadow_radius > 0;
}

}  // namespace

std::vector<LayerInfo> describe(const Scene& scene, const Snapshot& snapshot, Composition composition) {
    std::vector<LayerInfo> layers;
    layers.reserve(snapshot.placements.size());
    for (const Placement& placement : snapshot.placements) {
        const Layer& layer = scene.at(placement.layer);
        const bool visible = placement.visibility == Visibility::visible;
        layers.push_back({
            .id = layer.id,
            .name = layer.name,
            .kind = layer.kind,
            .parent = layer.parent == display_root ? std::nullopt : layer.parent,
            .on_display = placement.visibility != Visibility::no_parent,
            .pid = layer.owner.pid,
            .uid = layer.owner.uid,
            .properties = layer.properties,
            .visible = visible,
            .held = layer.is_held,
            .stale = layer.is_stale,
            .bounds = placement.bounds,
            .composition = visible && (layer.kind != LayerKind::container || draws_something(layer))
                               ? composition
                               : Composition::none,
            .buffer = layer.content ? std::optional(layer.content->buffer->spec()) : std::nullopt,
            .frame_number = layer.content ? layer.content->frame_number : 0,
            .relative_to = layer.anchor,
            .mirror_of = layer.source,
        });
    }
    return layers;
}

std::vector<LayerInfo> describe_on(const Scene& scene, const Viewport& viewport, Composition composition) {
    std::vector<LayerInfo> layers = describe(scene, flatten(scene, viewport), composition);
    for (LayerInfo& layer : layers) {
        layer.shown_on = layer.visible ? viewport.name : "";
        if (layer.on_display) {
            layer.bounds.x += static_cast<std::int32_t>(viewport.position.x);
            layer.bounds.y += static_cast<std::int32_t>(viewport.position.y);
        }
    }
    return layers;
}

}  // namespace surface::compositor
