#include "compositor/windows/parent_layers.h"

namespace surface::compositor {

ParentLayers::ParentLayers(const Scene& scene, CompositorEvents& events, const Policy& policy)
    : scene_(scene), policy_(policy), layer_changed_(events.layer.connect(this, &ParentLayers::on_layer)) {}

void ParentLayers::set_rules(std::span<const WindowRule> rules) {
    layers_.clear();
    queries_.clear();
    for (const WindowRule& rule : rules) {
        if (rule.parent) {
            layers_.try_emplace(*rule.parent);
        }
    }
    for (const auto& [id, layer] : scene_.layers()) {
        if (id != display_root) {
            on_layer(layer, LayerEvent::created);
        }
    }
}

void ParentLayers::on_layer(const Layer& layer, LayerEvent event) {
    for (auto& [name, users] : layers_) {
        for (auto& [uid, layers] : users) {
            layers.erase(layer.id);
        }
        if (event != LayerEvent::destroyed && layer.name == name) {
            users[layer.owner.uid].insert(layer.id);
        }
    }
    if (event == LayerEvent::destroyed) {
        for (auto& [key, query] : queries_) {
            query.windows.erase(layer.id);
        }
    }
}

/// Finds the newest layer with that name. Any client can use any name, so the layer must belong to the
/// window's user, or to a user with the `control` permission, who could take the window anyway.
ParentLayers::Parent ParentLayers::find(const std::string& name, std::uint32_t uid) const {
    Parent parent;
    for (const auto& [owner, layers] : layers_.at(name)) {
        if (!layers.empty() && *layers.rbegin() > parent.layer &&
            (owner == uid || policy_.of(owner).has(Permission::control))) {
            parent = {*layers.rbegin(), scene_.at(*layers.rbegin()).properties.size};
        }
    }
    return parent;
}

ParentLayers::Parent ParentLayers::find_for(LayerId window, std::uint32_t uid, const std::string& name) {
    const Parent parent = find(name, uid);
    Query& query = queries_[{name, uid}];
    // Windows that got different results are all outdated, even if the first result returns.
    query.is_mixed |= !query.windows.empty() && query.result != parent;
    query.result = parent;
    query.windows.insert(window);
    return parent;
}

void ParentLayers::add_outdated(std::set<LayerId>& windows) {
    for (auto& [key, query] : queries_) {
        if (query.is_mixed || find(key.first, key.second) != query.result) {
            windows.merge(query.windows);
            query = {};
        }
    }
}

}  // namespace surface::compositor
