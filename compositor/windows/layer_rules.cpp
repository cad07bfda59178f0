#include "compositor/windows/layer_rules.h"

#include <algorithm>

namespace surface::compositor {

LayerRules::LayerRules(const Scene& scene, CompositorEvents& events, Idle& idle, std::vector<LayerRule> rules)
    : scene_(scene), idle_(idle), rules_(std::move(rules)) {
    // This is not deferred, or a frame could show the layer first. No layer is created or renamed in a latch.
    layer_changed_ = events.layer.connect([this](const Layer& layer, LayerEvent event) {
        if (event != LayerEvent::destroyed && !rules_.empty()) {
            apply_to(layer);
        }
    });
}

void LayerRules::reconfigure(std::vector<LayerRule> rules) {
    rules_ = std::move(rules);
    for (const auto& [id, layer] : scene_.layers()) {
        apply_to(layer);
    }
}

void LayerRules::apply_to(const Layer& layer) {
    if (layer.owner.is_wayland || layer.owner.session == 0) {
        return;
    }
    const auto rule = std::ranges::find_if(rules_, [&layer](const LayerRule& candidate) {
        return matches(candidate.name, layer.name) &&
               candidate.uid.value_or(layer.owner.uid) == layer.owner.uid;
    });
    idle_.set_rule(layer.id, rule != rules_.end() ? rule->idle : IdleRule{});
}

}  // namespace surface::compositor
