#include "libclient/ui/tree/render_node_state.h"

#include <unordered_map>

#include "shared/fail.h"

namespace surface::ui::inner {
namespace {

constexpr int max_depth = 256;
/// The maximum width and height of a layer. Every current GPU supports textures of this size.
constexpr std::int32_t max_layer_side = 4096;

}  // namespace

Result<> RenderNodeState::sync(const std::shared_ptr<Node>& of, SyncResult& sync_result, int depth) {
    if (node != of) {
        retire(sync_result);
        node = of;
    }
    if (!node->animations.empty()) {
        sync_result.animated.push_back(node);
    }
    if (std::exchange(version, node->version) != node->version) {
        take_properties(node->properties);
        animators.clear();
        for (const Node::Animated& animated : node->animations) {
            animators.push_back(animated.animator);
        }
    }
    if (depth == max_depth && !node->list->children.empty()) {
        take_list(std::make_shared<List>(), sync_result);
        return fail(ErrorCode::limit, "the tree is more than {} nodes deep", max_depth);
    }
    if (list != node->list) {
        take_list(node->list, sync_result);
    }
    Result<> outcome;
    for (std::size_t i = 0; i < children.size(); ++i) {
        if (auto synced = children[i].sync(list->children[i].node, sync_result, depth + 1); !synced) {
            outcome = std::move(synced);
        }
    }
    return outcome;
}

void RenderNodeState::retire(SyncResult& sync_result) {
    if (!node) {
        return;
    }
    for (RenderNodeState& child : children) {
        child.retire(sync_result);
    }
    sync_result.retired_nodes.push_back(std::move(node));
    sync_result.retired_lists.push_back(std::move(list));
    const Box left_behind = bounds;
    *this = {};
    bounds = left_behind;
}

/// Children that are also in the new list keep their state, including their cached layers.
void RenderNodeState::take_list(const std::shared_ptr<const List>& next, SyncResult& sync_result) {
    std::vector<RenderNodeState> before =
        std::exchange(children, std::vector<RenderNodeState>(next->children.size()));
    std::unordered_multimap<const Node*, RenderNodeState*> by_node;
    for (RenderNodeState& child : before) {
        by_node.emplace(child.node.get(), &child);
    }
    for (std::size_t i = 0; i < children.size(); ++i) {
        if (const auto found = by_node.find(next->children[i].node.get()); found != by_node.end()) {
            children[i] = std::move(*found->second);
            by_node.erase(found);
        }
    }
    // Children that were reused above have a null node, so retire() skips them.
    for (RenderNodeState& child : before) {
        child.retire(sync_result);
    }
    sync_result.retired_lists.push_back(std::exchange(list, next));
    is_redrawn = true;
}

void RenderNodeState::take_properties(const Properties& next) {
    const RoundRect before = properties.outline();
    const RoundRect after = next.outline();
    is_redrawn |= properties.clips != next.clips ||
                  (next.clips && (before.box != after.box || before.radius != after.radius));
    has_new_z |= properties[Property::translation_z] != next[Property::translation_z];
    has_moved |= properties != next;
    properties = next;
}

void RenderNodeState::animate(Instant time, Progress& progress) {
    Properties next = properties;
    for (const auto& animator : animators) {
        next[animator->property()] = animator->step(time, progress.period);
    }
    take_properties(next);
    progress.has_ended_animations |=
        std::erase_if(animators, [](const auto& animator) { return animator->has_ended(); }) > 0;
    // A hidden animation needs frames only if it ends, because the app may wait for its on_end.
    progress.is_animating |= std::ranges::any_of(animators, [&](const auto& animator) {
        return !progress.is_within_hidden || !animator->is_endless();
    });
}

void RenderNodeState::advance(Instant time, Progress& progress) {
    const bool was_within_hidden = progress.is_within_hidden;
    progress.is_within_hidden |= properties.is_hidden;
    if (!animators.empty()) {
        animate(time, progress);
    }
    if (has_moved) {
        matrix = Affine::scale(outer_scale, outer_scale) * properties.matrix();
    }
    std::vector<Box>& damage = progress.damage;
    const std::size_t first = damage.size();
    const Box limit = properties.clips ? properties.outline().box : Box::everything();
    Box content = advance_children(time, progress) & limit;
    if (is_cached() || properties.layer != LayerType::none || !matrix.is_affine()) {
        update_cache(properties.clips ? limit : content, std::span(damage).subspan(first));
        content = is_cached() ? Box::of(cache.place) : content;
        progress.layer_bytes += std::uint64_t{4} * cache.place.width * cache.place.height;
    }

    progress.is_within_hidden = was_within_hidden;

    const bool shows = properties[Property::alpha] > 0 && !properties.is_hidden;
    const Box before = std::exchange(bounds, shows ? mapped(matrix, content) : Box{});
    if (has_moved || is_redrawn || !shows) {
        damage.resize(first);
        damage.insert(damage.end(), {before, bounds});
    } else {
        for (Box& box : std::span(damage).subspan(first)) {
            box = box & limit;
            // Grow the damage of a cached layer by one pixel, because the layer is drawn with filtering.
            box = mapped(matrix, is_cached() && !box.empty() ? Box::of(box.pixels()).grown(1) : box);
        }
    }
    has_moved = is_redrawn = false;
}

Box RenderNodeState::advance_children(Instant time, Progress& progress) {
    has_holes = list->has_holes;
    has_z = false;
    Box of_children;
    bool is_reordered = false;
    for (std::size_t i = 0; i < children.size(); ++i) {
        RenderNodeState& child = children[i];
        const Place& place = list->children[i].place;
        const std::size_t first = progress.damage.size();
        child.advance(time, progress);
        for (Box& box : std::span(progress.damage).subspan(first)) {
            box = mapped(place.matrix, box) & place.bounds();
        }
        of_children = of_children | (mapped(place.matrix, child.bounds) & place.bounds());
        is_reordered |= std::exchange(child.has_new_z, false);
        has_holes |= child.has_holes;
        has_z |= child.properties[Property::translation_z] != 0;
    }
    // A change of z also moves siblings relative to the ops between them, so damage all children.
    if (is_reordered) {
        progress.damage.push_back(of_children);
    }
    return list->bounds | of_children;
}

void RenderNodeState::update_cache(const Box& content, std::span<const Box> damage) {
    // A transparent border of one pixel antialiases the layer's edges when it is rotated.
    Rect place = content.empty() ? Rect{} : Box::of(content.pixels()).grown(1).pixels();
    const bool is_too_large = std::max(place.width, place.height) > max_layer_side;
    if (matrix.is_affine() && (properties.layer == LayerType::none || is_too_large)) {
        place = {};
    } else if (is_too_large) {
        const Rect own = properties.outline().box.pixels();
        place = intersect(place, {(own.width - max_layer_side) / 2, (own.height - max_layer_side) / 2,
                                  max_layer_side, max_layer_side});
    }
    if (place != cache.place) {
        has_moved |= place.empty() != cache.place.empty();
        cache = {.place = place};
    }
    if (is_redrawn) {
        cache.stale = place;
    }
    for (const Box& box : damage) {
        cache.stale |= intersect(box.empty() ? Rect{} : box.grown(1).pixels(), place);
    }
}

void RenderNodeState::in_order(std::span<const Op> ops, const std::function<void(const Op&)>& visit) const {
    std::vector<const Op*> by_z;
    for (const Op& op : has_z ? ops : std::span<const Op>()) {
        if (std::holds_alternative<Child>(op.what)) {
            by_z.push_back(&op);
        }
    }
    std::ranges::stable_sort(by_z, {}, [this](const Op* op) {
        return children[std::get<Child>(op->what).index].properties[Property::translation_z];
    });
    for (auto next = by_z.begin(); const Op& op : ops) {
        visit(has_z && std::holds_alternative<Child>(op.what) ? **next++ : op);
    }
}

void RenderNodeState::for_each_hole(HolePlace place, const HoleVisitor& visit) const {
    if (!has_holes) {
        return;
    }
    place.matrix = place.matrix * matrix;
    place.alpha *= properties.is_hidden ? 0 : properties[Property::alpha];
    place.radius = properties.clips ? properties.outline().radius : 0;
    if (properties.clips) {
        place.clip = place.clip & mapped(place.matrix, properties.outline().box);
    }
    for_each_hole(list->ops, place, visit);
}

void RenderNodeState::for_each_hole(std::span<const Op> ops, const HolePlace& place,
                                    const HoleVisitor& visit) const {
    in_order(ops, [&](const Op& op) {
        const HolePlace there{place.matrix * op.place.matrix,
                              place.clip & mapped(place.matrix, op.place.bounds()), place.alpha,
                              place.radius};
        if (const auto* hole = std::get_if<Hole>(&op.what)) {
            visit(*hole, there);
        } else if (const auto* child = std::get_if<Child>(&op.what)) {
            children[child->index].for_each_hole(there, visit);
        }
    });
}

Affine on_whole_pixels(const Affine& matrix, Size size) {
    const Box exact = mapped(matrix, Box::of(rect_of(size)));
    const Box whole{std::round(exact.left), std::round(exact.top), std::round(exact.right),
                    std::round(exact.bottom)};
    if (!matrix.keeps_axes() || whole.empty()) {
        return matrix;
    }
    return (Affine::translation(whole.left, whole.top) *
            Affine::scale(whole.rect().width / exact.rect().width,
                          whole.rect().height / exact.rect().height) *
            Affine::translation(-exact.left, -exact.top) * matrix)
        .snapped();
}

}  // namespace surface::ui::inner
