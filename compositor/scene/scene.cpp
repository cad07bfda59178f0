#include "compositor/scene/scene.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/limits.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

Error no_such_layer(LayerId id) {
    return fail(ErrorCode::not_found, "there is no layer with id {}", static_cast<std::uint64_t>(id));
}

}  // namespace

Scene::Scene() {
    layers_[display_root] = {.id = display_root, .name = "display", .properties = {.hidden = false}};
}

LayerId Scene::create(const LayerOptions& options, Owner owner) {
    const LayerId id{++last_id_};
    Layer& layer = layers_[id] = {.id = id, .name = options.name, .kind = options.kind, .owner = owner};
    if (options.size != Size{}) {
        layer.properties.size = options.size;
    }
    link(id, display_root);
    return id;
}

void Scene::destroy(LayerId id) {
    const Layer& layer = at(id);
    while (!layer.children.empty()) {
        link(*layer.children.begin(), std::nullopt);
    }
    children_of(layer.parent).erase(id);
    layers_.erase(id);
}

Result<> Scene::apply(const SceneTransaction& transaction) {
    TRY(check_layers(transaction));
    TRY(reparent_all(transaction.reparents));
    for (const auto& [id, change] : transaction.changes) {
        change.apply_to(layers_.at(id).properties);
    }
    return {};
}

void Scene::set_content(LayerId id, Content content) {
    Layer& layer = layers_.at(id);
    layer.content = std::move(content);
    ++layer.content_serial;
}

const Layer* Scene::find(LayerId id) const {
    const auto found = layers_.find(id);
    return found == layers_.end() ? nullptr : &found->second;
}

const Layer& Scene::at(LayerId id) const {
    const Layer* layer = find(id);
    INVARIANT(layer != nullptr);
    return *layer;
}

const std::string* Scene::named_display(LayerId id) const {
    const Layer* layer = &at(id);
    while (layer->parent && *layer->parent != display_root) {
        layer = &at(*layer->parent);
    }
    return layer->properties.display ? &*layer->properties.display : nullptr;
}

Result<> Scene::check_layers(const SceneTransaction& transaction) const {
    const auto can_change = [this](LayerId id) { return id != display_root && layers_.contains(id); };
    for (const auto& [id, change] : transaction.changes) {
        if (!can_change(id)) {
            return no_such_layer(id);
        }
        if (auto fits = change.check_kind(at(id).kind); !fits) {
            return within("layer " + in_quotes(at(id).name), fits.error());
        }
    }
    for (const auto& [id, parent] : transaction.reparents) {
        if (!can_change(id)) {
            return no_such_layer(id);
        }
        if (parent && !layers_.contains(*parent)) {
            return no_such_layer(*parent);
        }
    }
    return {};
}

/// Only the tree that results counts: a parent and its child may swap places in one transaction.
Result<> Scene::reparent_all(const std::vector<SceneTransaction::Reparent>& reparents) {
    std::unordered_map<LayerId, std::optional<LayerId>> before;
    for (const auto& [id, parent] : reparents) {
        before.try_emplace(id, at(id).parent);
        link(id, parent);
    }
    for (const auto& moved : before) {
        if (auto sound = check_tree_around(at(moved.first)); !sound) {
            for (const auto& [id, parent] : before) {
                link(id, parent);
            }
            return sound;
        }
    }
    return {};
}

Result<> Scene::check_tree_around(const Layer& layer) const {
    int depth = 1;
    const auto too_deep = [&depth] { return depth > limits::tree_depth; };
    std::vector<LayerId> path{layer.id};
    for (auto above = layer.parent; above && *above != display_root && !too_deep();
         above = at(*above).parent) {
        if (std::ranges::find(path, *above) != path.end()) {
            return fail(ErrorCode::invalid_argument,
                        "the parents would form a cycle: layer {} would be its own ancestor",
                        in_quotes(at(*above).name));
        }
        path.push_back(*above);
        ++depth;
    }
    if (too_deep() || has_more_levels(layer, limits::tree_depth - depth)) {
        return fail(ErrorCode::limit, "moving layer {} would make the tree more than {} layers deep",
                    in_quotes(layer.name), limits::tree_depth);
    }
    return {};
}

bool Scene::has_more_levels(const Layer& layer, int levels) const {
    return std::ranges::any_of(
        layer.children, [&](LayerId child) { return levels == 0 || has_more_levels(at(child), levels - 1); });
}

std::set<LayerId>& Scene::children_of(std::optional<LayerId> parent) {
    return parent ? layers_.at(*parent).children : orphans_;
}

void Scene::link(LayerId id, std::optional<LayerId> parent) {
    Layer& layer = layers_.at(id);
    children_of(layer.parent).erase(id);
    layer.parent = parent;
    children_of(parent).insert(id);
}

}  // namespace surface::compositor
