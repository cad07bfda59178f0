#include "compositor/core/describe.h"

#include <unordered_map>

#include "compositor/scene/describe.h"

namespace surface::compositor {
namespace {

void add_planes(std::vector<LayerInfo>& layers, const Output& output) {
    const Plan& plan = output.plan();
    std::unordered_map<LayerId, std::optional<NoPlane>> reasons;
    for (std::size_t i = 0; i < plan.reasons.size(); ++i) {
        if (const RenderElement& element = output.snapshot().elements[i]; element.variant == 0) {
            reasons[element.layer] = plan.reasons[i];
        }
    }
    for (LayerInfo& layer : layers) {
        if (layer.composition == Composition::none) {
            continue;
        }
        if (!output.is_lit()) {
            layer.composition = Composition::none;
        } else if (const auto reason = reasons.find(layer.id); reason != reasons.end()) {
            layer.no_plane = reason->second;
            layer.composition = layer.no_plane ? layer.composition : Composition::none;
        }
        for (const PlaneAssignment& use : plan.layout) {
            if (use.element != nullptr && use.element->layer == layer.id && use.element->variant == 0) {
                layer.composition = Composition::plane;
                layer.plane = use.plane->id;
            }
        }
    }
}

std::vector<LayerInfo> describe_on(const Output& output, const Scene& scene, Composition renderer) {
    std::vector<LayerInfo> layers = describe_on(scene, output.viewport(), renderer);
    add_planes(layers, output);
    if (!output.is_connected() && !output.viewport().name.empty()) {
        for (LayerInfo& layer : layers) {
            layer.visible = false;
            layer.shown_on.clear();
        }
    }
    return layers;
}

}  // namespace

std::vector<LayerInfo> describe_layers(const Scene& scene, const Outputs& outputs, Composition renderer) {
    std::vector<LayerInfo> layers = describe_on(*outputs.all().front(), scene, renderer);
    std::vector<const Output*> sources(layers.size(), outputs.all().front().get());
    for (const auto& output : outputs.all().subspan(1)) {
        // describe_on() lists the layers in the same order for every output.
        std::vector<LayerInfo> there = describe_on(*output, scene, renderer);
        for (std::size_t i = 0; i < layers.size(); ++i) {
            const std::string* named = scene.named_display(layers[i].id);
            const auto claim = [&](const LayerInfo& layer, const Output& on) {
                return std::tuple{named != nullptr && *named == on.viewport().shown_name(), layer.visible,
                                  on.is_lit(), !on.viewport().mirror, on.area_of(layer.id)};
            };
            if (claim(there[i], *output) > claim(layers[i], *sources[i])) {
                layers[i] = std::move(there[i]);
                sources[i] = output.get();
            }
        }
    }
    return layers;
}

}  // namespace surface::compositor
