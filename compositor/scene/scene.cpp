#include "compositor/scene/scene.h"

#include <algorithm>
#include <ranges>

#include "compositor/scene/fit.h"
#include "shared/fail.h"
#include "shared/limits.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

void update_membership(std::set<LayerId>& layers, LayerId id, bool was_member, bool is_member) {
    if (is_member && !was_member) {
        layers.insert(id);
    } else if (was_member && !is_member) {
        layers.erase(id);
    }
}

}  // namespace

Error no_such_layer(LayerId id) {
    return fail(ErrorCode::not_found, "there is no layer with id {}", static_cast<std::uint64_t>(id));
}

saved::Layer saved_name_of(const Layer& layer) {
    return {layer.id, layer.owner.uid, layer.owner.is_wayland, layer.name};
}

LayerProperties with_black_colors(LayerProperties properties) {
    const auto blackened = [](Color color) { return Color{0, 0, 0, color.a}; };
    properties.color = blackened(properties.color);
    for (std::optional<Color>* color : {&properties.background, &properties.fallback_color}) {
        *color = *color ? std::optional(blackened(**color)) : std::nullopt;
    }
    properties.shadow_color = blackened(properties.shadow_color);
    properties.color_matrix.reset();
    return properties;
}

Scene::Scene() {
    layers_[display_root] = {.id = display_root, .name = "display", .properties = {.hidden = false}};
    join_session(at(display_root));
}

LayerId Scene::create(const LayerOptions& options, Owner owner, LayerId former) {
    const LayerId id = former <= last_former_id_ && !layers_.contains(former) ? former : LayerId{++last_id_};
    Layer& layer = layers_[id] = {.id = id, .name = options.name, .kind = options.kind, .owner = owner};
    if (options.size != Size{}) {
        layer.properties.size = options.size;
    }
    join_session(layer);
    link(id, display_root);
    ++generation_;
    return id;
}

void Scene::continue_after(LayerId last) {
    last_former_id_ = last;
    last_id_ = std::max(last_id_, static_cast<std::uint64_t>(last));
}

Result<> Scene::set_owner(LayerId id, Owner owner, std::span<const LayerId> along) {
    const auto change_owner = [this](LayerId moved, const Owner& to) {
        Layer& layer = edit(moved);
        leave_session(layer);
        layer.owner = to;
        join_session(layer);
    };
    const auto move_all = [&](const Owner& to) {
        change_owner(id, to);
        for (const LayerId other : along) {
            Owner moved = at(other).owner;
            moved.session = to.session;
            change_owner(other, moved);
        }
    };
    const Owner before = at(id).owner;
    move_all(owner);
    Result<> valid = check_anchors();
    if (!valid) {
        move_all(before);
    }
    ++generation_;
    return valid;
}

void Scene::set_stale(LayerId id, bool is_stale) {
    Layer& layer = edit(id);
    layer.is_stale = is_stale;
    // A step of more than 1 makes damage_between() repaint the whole layer.
    layer.content_serial += 2;
}

void Scene::set_keeps_secure(LayerId id, bool keeps_secure) {
    Layer& layer = edit(id);
    const bool was_secure = layer.is_secure_itself();
    layer.keeps_secure = keeps_secure;
    update_membership(secure_layers_, id, was_secure, layer.is_secure_itself());
}

void Scene::set_override(LayerId id, bool Overrides::* which, bool applies) {
    Layer& layer = edit(id);
    const bool was_secure = layer.is_secure_itself();
    layer.overrides.*which = applies;
    update_membership(secure_layers_, id, was_secure, layer.is_secure_itself());
}

void Scene::detach(LayerId id, std::size_t max_children) {
    const Layer& layer = at(id);
    const bool was_secure = is_secure(id);
    for (std::size_t i = 0; i < max_children && !layer.children.empty(); ++i) {
        set_keeps_secure(*layer.children.begin(), was_secure);
        link(*layer.children.begin(), std::nullopt);
    }
    if (!layer.children.empty()) {
        set_keeps_secure(id, was_secure);
        link(id, std::nullopt);
    }
    while (!layer.relatives.empty()) {
        link(*layer.relatives.begin(), std::nullopt, Relation::relative_to);
    }
    while (!layer.mirrors.empty()) {
        link(*layer.mirrors.begin(), std::nullopt, Relation::mirror_of);
    }
    link(id, std::nullopt, Relation::relative_to);
    link(id, std::nullopt, Relation::mirror_of);
}

void Scene::destroy(LayerId id) {
    const Layer& layer = at(id);
    detach(id, SIZE_MAX);
    children_of(layer.parent).erase(id);
    leave_session(layer);
    layers_.erase(id);
    critical_layers_.erase(id);
    input_layers_.erase(id);
    layers_with_max_age_.erase(id);
    secure_layers_.erase(id);
    change_log_.add(++change_serial_, id);
    ++generation_;
}

Result<> Scene::apply(const SceneTransaction& transaction) {
    TRY(check_layers(transaction));
    TRY(check_layers_with_max_age(transaction));
    struct Moved {
        LayerId layer{};
        std::optional<LayerId> former_parent;
        bool inherited_secure = false;
    };
    std::vector<Moved> moved;
    for (const auto& [id, target, relation] : transaction.links) {
        if (relation == Relation::parent && !secure_layers_.empty()) {
            moved.push_back({id, at(id).parent, inherits_secure(at(id))});
        }
    }
    TRY(link_all(transaction.links));
    for (const auto& [id, former_parent, inherited_secure] : moved) {
        if (at(id).parent != former_parent) {
            set_keeps_secure(id, inherited_secure && !at(id).parent);
        }
    }
    for (const auto& [id, change] : transaction.changes) {
        Layer& layer = edit(id);
        LayerProperties& properties = layer.properties;
        const bool was_secure = layer.is_secure_itself();
        const auto takes_input = [&properties] { return properties.input_region || properties.focusable; };
        const bool took_input = takes_input();
        const bool had_max_age = properties.max_age.has_value();
        const bool was_critical = properties.critical;
        const bool moves_in_list =
            change.sets(&LayerProperties::hidden) || change.sets(&LayerProperties::display);
        if (moves_in_list) {
            set_listed(layer, false);
        }
        layer.updates += properties.hidden ? 0 : 1;
        change.apply_to(properties);
        if (moves_in_list) {
            set_listed(layer, true);
        }
        update_membership(critical_layers_, id, was_critical, properties.critical);
        update_membership(secure_layers_, id, was_secure, layer.is_secure_itself());
        update_membership(input_layers_, id, took_input, takes_input());
        update_membership(layers_with_max_age_, id, had_max_age, properties.max_age.has_value());
    }
    for (const auto& [id, content, is_fallback] : transaction.frames) {
        Layer& layer = edit(id);
        if (is_fallback) {
            layer.fallback = content;
            layer.content_serial += 2;
        } else if (!content) {
            layer.content.reset();
        } else if (content->undo_display_rotation ||
                   !is_frozen_out(*content, layer.properties, Transform::normal)) {
            set_content(id, *content);
        } else {
            freeze_out(id, *content);
        }
    }
    return {};
}

void Scene::set_content(LayerId id, Content content) {
    Layer& layer = edit(id);
    // Damage is relative to the previous frame from the same source, which is the queue or transactions.
    const bool follows = layer.content && (content.frame_number == 0) == (layer.content->frame_number == 0);
    if (std::exchange(layer.frozen_out, std::nullopt) || !follows) {
        content.damage = rect_of(content.buffer->size());
    }
    const bool is_repeat = follows && content.frame_number != 0 &&
                           content.frame_number == layer.content->frame_number &&
                           content.buffer == layer.content->buffer;
    layer.frames += is_repeat ? 0 : 1;
    layer.content = std::move(content);
    ++layer.content_serial;
}

void Scene::freeze_out(LayerId id, const Content& content, Transform display_rotation) {
    Layer& layer = edit(id);
    layer.frozen_out =
        transformed(content.crop.size(), total_transform(content, layer.properties, display_rotation));
}

bool Scene::rename(LayerId id, std::string_view name) {
    if (at(id).name == name) {
        return false;
    }
    edit(id).name = name;
    ++generation_;
    return true;
}

Layer& Scene::edit(LayerId id) {
    Layer& layer = layers_.at(id);
    layer.change_serial = ++change_serial_;
    change_log_.add(change_serial_, id);
    sessions_.at(layer.owner.session).change_serial = change_serial_;
    return layer;
}

void Scene::note_change_in_session(LayerId id) {
    sessions_.at(at(id).owner.session).change_serial = change_serial_;
}

void Scene::join_session(const Layer& layer) {
    SessionLayers& session = sessions_[layer.owner.session];
    session.uid = layer.owner.uid;
    session.change_serial = change_serial_;
    ++session.count;
    set_listed(layer, true);
}

void Scene::leave_session(const Layer& layer) {
    set_listed(layer, false);
    if (--sessions_.at(layer.owner.session).count == 0) {
        sessions_.erase(layer.owner.session);
    }
}

void Scene::set_listed(const Layer& layer, bool is_listed) {
    if (layer.parent != display_root || layer.anchor || layer.properties.hidden) {
        return;
    }
    auto& lists = sessions_.at(layer.owner.session).top_level;
    std::set<LayerId>& list = lists[layer.properties.display];
    update_membership(list, layer.id, !is_listed, is_listed);
    if (list.empty()) {
        lists.erase(layer.properties.display);
    }
}

std::uint64_t Scene::change_serial_of(std::uint64_t session) const {
    const auto found = sessions_.find(session);
    return found != sessions_.end() ? found->second.change_serial : 0;
}

Account Scene::account_of(LayerId id) const {
    const Layer& layer = at(id);
    for (const Layer* above = &layer; above != nullptr && !critical_layers_.empty();
         above = above->parent ? &at(*above->parent) : nullptr) {
        if (above->properties.critical) {
            return Account::critical;
        }
    }
    return static_cast<Account>(layer.owner.session);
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

const Layer& Scene::top_of(LayerId id) const {
    const Layer* layer = &at(id);
    while (layer->parent && *layer->parent != display_root) {
        layer = &at(*layer->parent);
    }
    return *layer;
}

const std::string* Scene::named_display(LayerId id) const {
    const auto& display = top_of(id).properties.display;
    return display ? &*display : nullptr;
}

bool Scene::is_secure(LayerId id) const {
    const Layer& layer = at(id);
    return layer.properties.secure || layer.overrides.secure || inherits_secure(layer);
}

bool Scene::inherits_secure(const Layer& layer) const {
    return layer.keeps_secure || (layer.parent && is_secure(*layer.parent));
}

bool Scene::has_cross_links(LayerId id) const {
    if (!cross_linked_tops_) {
        cross_linked_tops_.emplace();
        for (const LayerId linked : linked_) {
            const Layer& layer = at(linked);
            for (const LayerId end : {linked, layer.anchor.value_or(linked), layer.source.value_or(linked)}) {
                cross_linked_tops_->insert(top_of(end).id);
            }
        }
    }
    return !cross_linked_tops_->empty() && cross_linked_tops_->contains(top_of(id).id);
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
    for (const auto& [id, target, relation] : transaction.links) {
        if (!can_change(id)) {
            return no_such_layer(id);
        }
        if (target && !can_change(*target) && (*target != display_root || relation != Relation::parent)) {
            return no_such_layer(*target);
        }
    }
    return {};
}

Result<> Scene::check_layers_with_max_age(const SceneTransaction& transaction) const {
    std::map<std::uint32_t, std::set<LayerId>> added;
    for (const auto& [id, change] : transaction.changes) {
        if (change.values.max_age && !layers_with_max_age_.contains(id)) {
            added[at(id).owner.uid].insert(id);
        }
    }
    for (const auto& [uid, layers] : added) {
        const std::size_t before =
            std::ranges::count(layers_with_max_age_, uid, [this](LayerId id) { return at(id).owner.uid; });
        if (before + layers.size() > limits::layers_with_max_age) {
            return fail(ErrorCode::limit, "user {} would have more than {} layers with a max_age", uid,
                        limits::layers_with_max_age);
        }
    }
    return {};
}

/// Only the final tree is checked, so a parent and its child may swap places in one transaction.
Result<> Scene::link_all(const std::vector<SceneTransaction::Link>& links) {
    std::vector<SceneTransaction::Link> undo;
    undo.reserve(links.size());
    for (const auto& [id, target, relation] : links) {
        undo.push_back({id, link(id, target, relation), relation});
    }
    std::set<LayerId> moved;
    for (const auto& [id, target, relation] : links) {
        if (relation == Relation::parent) {
            moved.insert(id);
        }
    }
    Result<> valid;
    for (auto id = moved.begin(); valid && id != moved.end(); ++id) {
        valid = check_tree_around(at(*id), moved);
    }
    if (valid && std::ranges::any_of(links, [this](const SceneTransaction::Link& link) {
            return has_cross_links(link.layer);
        })) {
        valid = check_cross_links(links);
    }
    for (; !valid && !undo.empty(); undo.pop_back()) {
        link(undo.back().layer, undo.back().target, undo.back().relation);
    }
    return valid;
}

Result<> Scene::check_cross_links(const std::vector<SceneTransaction::Link>& links) const {
    const std::vector<const Layer*> sorted = TRY(check_all_paths());
    TRY(check_anchors());
    return check_mirrored_layers(sorted, links);
}

/// Checks only the users whose layers are being linked. A source that grows must not be refused because of
/// another user's mirrors, so flatten() applies the limit as well.
Result<> Scene::check_mirrored_layers(std::span<const Layer* const> sorted,
                                      const std::vector<SceneTransaction::Link>& links) const {
    std::unordered_map<LayerId, std::int64_t> sizes(sorted.size());
    std::map<std::uint32_t, std::int64_t> copies;
    for (const Layer* layer : std::views::reverse(sorted)) {
        std::int64_t& size = sizes[layer->id];
        ++size;
        if (layer->source) {
            size += sizes.at(*layer->source);
            copies[layer->owner.uid] += sizes.at(*layer->source);
        }
        // The cap keeps the sums of nested mirrors from overflowing.
        size = std::min(size, limits::mirrored_layers + 1);
        if (layer->parent) {
            sizes[*layer->parent] += size;
        }
    }
    for (const SceneTransaction::Link& link : links) {
        const Layer& layer = at(link.layer);
        if (link.target && copies[layer.owner.uid] > limits::mirrored_layers) {
            return fail(ErrorCode::limit,
                        "with this link of layer {}, the mirrors of user {} would copy more than {} layers",
                        in_quotes(layer.name), layer.owner.uid, limits::mirrored_layers);
        }
    }
    return {};
}

/// Sorts the layers topologically (Kahn's algorithm). A layer that is never reached is in a cycle, or follows
/// one.
Result<std::vector<const Layer*>> Scene::check_all_paths() const {
    struct Reach {
        std::size_t unvisited_predecessors = 0;
        int depth = 0;
        int mirrors = 0;
    };
    std::unordered_map<LayerId, Reach> reach(layers_.size());
    std::vector<const Layer*> ready;
    std::vector<const Layer*> sorted;
    for (const auto& [id, layer] : layers_) {
        reach[id] = {layer.mirrors.size() + (layer.parent ? 1 : 0) + (layer.anchor ? 1 : 0),
                     id == display_root ? 0 : 1};
        if (reach[id].unvisited_predecessors == 0) {
            ready.push_back(&layer);
        }
    }
    while (!ready.empty()) {
        const Layer& layer = *ready.back();
        ready.pop_back();
        sorted.push_back(&layer);
        const Reach here = reach.extract(layer.id).mapped();
        if (here.depth > limits::tree_depth || here.mirrors > limits::mirror_depth) {
            return fail(ErrorCode::limit,
                        "layer {} would lie more than {} layers deep, or behind more than {} mirrors",
                        in_quotes(layer.name), limits::tree_depth, limits::mirror_depth);
        }
        const auto step = [&](LayerId id, int mirrors) {
            Reach& next = reach.at(id);
            next = {next.unvisited_predecessors - 1, std::max(next.depth, here.depth + 1),
                    std::max(next.mirrors, mirrors)};
            if (next.unvisited_predecessors == 0) {
                ready.push_back(&at(id));
            }
        };
        for (const auto* group : {&layer.children, &layer.relatives}) {
            std::ranges::for_each(*group, [&](LayerId id) { step(id, here.mirrors); });
        }
        if (layer.source) {
            step(*layer.source, here.mirrors + 1);
        }
    }
    if (reach.empty()) {
        return sorted;
    }
    // Every remaining layer has a remaining predecessor, so walking backwards must end up in the cycle.
    LayerId id = reach.begin()->first;
    const auto is_left = [&reach](LayerId other) { return reach.contains(other); };
    for (std::set<LayerId> seen; seen.insert(id).second;) {
        const Layer& layer = at(id);
        id = layer.parent && is_left(*layer.parent)   ? *layer.parent
             : layer.anchor && is_left(*layer.anchor) ? *layer.anchor
                                                      : *std::ranges::find_if(layer.mirrors, is_left);
    }
    return fail(ErrorCode::invalid_argument,
                "parents, relative z and mirrors would form a cycle through layer {}",
                in_quotes(at(id).name));
}

/// Rejects anchors that cross an embedding. With one, an embedded layer could escape its host's stacking
/// order, or a layer outside the host's crop could be stacked inside the host.
Result<> Scene::check_anchors() const {
    for (const LayerId id : linked_) {
        const Layer& layer = at(id);
        const auto host = layer.anchor ? host_of(layer) : std::nullopt;
        if (host && host_of(at(*layer.anchor)).value_or(*host) != *host) {
            return fail(ErrorCode::permission_denied,
                        "layer {} cannot be relative to its anchor: one of them is embedded in another "
                        "session's layer, and the other is not embedded there",
                        in_quotes(layer.name));
        }
    }
    return {};
}

/// Returns the nearest ancestor that belongs to another session, or else display_root. Returns nothing if the
/// layer's tree is detached and has no such ancestor.
std::optional<LayerId> Scene::host_of(const Layer& layer) const {
    std::optional<LayerId> above = layer.parent;
    while (above && *above != display_root && at(*above).owner.session == layer.owner.session) {
        above = at(*above).parent;
    }
    return above;
}

Result<> Scene::check_tree_around(const Layer& layer, const std::set<LayerId>& moved) const {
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
    if (too_deep() || has_more_levels(layer, limits::tree_depth - depth, moved)) {
        return fail(ErrorCode::limit, "moving layer {} would make the tree more than {} layers deep",
                    in_quotes(layer.name), limits::tree_depth);
    }
    return {};
}

/// Leaves out the subtrees of `moved` layers, which get a check of their own. So no layer is visited twice.
bool Scene::has_more_levels(const Layer& layer, int levels, const std::set<LayerId>& moved) const {
    return std::ranges::any_of(layer.children, [&](LayerId child) {
        return !moved.contains(child) && (levels == 0 || has_more_levels(at(child), levels - 1, moved));
    });
}

std::set<LayerId>& Scene::children_of(std::optional<LayerId> parent) {
    return parent ? layers_.at(*parent).children : orphans_;
}

std::optional<LayerId> Scene::link(LayerId id, std::optional<LayerId> target, Relation relation) {
    Layer& layer = edit(id);
    // Moving a layer that has no other links, as a new one has not, changes no tree's cross links.
    if (relation != Relation::parent || layer.anchor || layer.source || !layer.children.empty() ||
        !layer.relatives.empty() || !layer.mirrors.empty()) {
        cross_linked_tops_.reset();
    }
    set_listed(layer, false);
    const bool is_mirror = relation == Relation::mirror_of;
    std::optional<LayerId>& link = relation == Relation::parent ? layer.parent
                                   : is_mirror                  ? layer.source
                                                                : layer.anchor;
    const std::optional<LayerId> before = std::exchange(link, target);
    if (relation == Relation::parent) {
        children_of(before).erase(id);
        children_of(target).insert(id);
    } else {
        const auto backwards = is_mirror ? &Layer::mirrors : &Layer::relatives;
        if (before) {
            (layers_.at(*before).*backwards).erase(id);
        }
        if (target) {
            (layers_.at(*target).*backwards).insert(id);
        }
        linked_.erase(id);
        if (layer.anchor || layer.source) {
            linked_.insert(id);
        }
    }
    set_listed(layer, true);
    for (const std::optional<LayerId>& other : {before, target}) {
        if (other && *other != display_root) {
            note_change_in_session(*other);
        }
    }
    return before;
}

}  // namespace surface::compositor
