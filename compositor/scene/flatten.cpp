#include "compositor/scene/flatten.h"

#include <algorithm>

#include "compositor/scene/element_builder.h"
#include "shared/limits.h"

namespace surface::compositor {
namespace {

/// Walks the layer tree in stacking order, and passes inherited state from parents to children.
class Flattener {
public:
    /// `capture` is null when flattening for the display.
    Flattener(const Scene& scene, const Viewport& viewport, const CaptureArgs* capture)
        : scene_(scene),
          viewport_(viewport),
          capture_(capture),
          builder_(snapshot_.elements, capture != nullptr ? capture->size : viewport.pixel_size,
                   capture != nullptr ? Transform::normal : viewport.rotation, viewport.rotation) {
        snapshot_.size =
            capture != nullptr ? capture->size : transformed(viewport.pixel_size, viewport.rotation);
        if (capture != nullptr) {
            const RectF& crop = capture->crop;
            start_ = Affine::scale(capture->size.width / crop.width, capture->size.height / crop.height) *
                     Affine::translation(-crop.x, -crop.y);
            excluded_.insert(capture->excluded.begin(), capture->excluded.end());
        }
    }

    std::vector<ResolvedState> resolve(std::span<const LayerId> layers) {
        Scope scope;
        std::vector<ResolvedState> states;
        states.reserve(layers.size());
        for (const LayerId id : layers) {
            states.push_back(state_of(scene_.at(id), scope));
        }
        return states;
    }

    Snapshot run() && {
        walk();
        std::erase_if(snapshot_.elements,
                      [](const RenderElement& element) { return element.visible.empty(); });
        if (capture_ != nullptr) {
            snapshot_.placements.clear();
        }
        return std::move(snapshot_);
    }

    UnculledSnapshot flatten_unculled() && {
        walk();
        UnculledSnapshot unculled{std::move(snapshot_)};
        std::ranges::transform(placed_, std::back_inserter(unculled.elements_ends), &Placed::elements_end);
        return unculled;
    }

private:
    void walk() {
        if (capture_ == nullptr) {
            start_ = Affine::scale(viewport_.scale, viewport_.scale);
        }
        snapshot_.placements.reserve(scene_.size());
        snapshot_.elements.reserve(scene_.size());
        if (capture_ != nullptr && capture_->root) {
            const Layer& root = scene_.at(*capture_->root);
            Scope scope{.root = root.id,
                        .inherited = {.to_display = start_, .secure = scene_.is_secure(root.id)},
                        .ignores_placement = true};
            visit(root, scope.inherited, scope);
        } else {
            Scope scope;
            for (const LayerId orphan : scene_.orphans()) {
                if (const Layer& layer = scene_.at(orphan); !layer.anchor) {
                    visit(layer, inherited(layer, scope), scope);
                }
            }
            for (const Layer* layer : stacked_with(scene_.at(display_root), scope)) {
                visit(*layer, inherited(*layer, scope), scope);
            }
        }
        compute_visibility();
    }

    /// The part of the tree that is being walked: the whole scene, a captured subtree or a mirrored subtree.
    struct Scope {
        LayerId root = display_root;
        ResolvedState inherited{};  ///< What a subtree's root inherits.
        bool ignores_placement = false;
        std::uint64_t copy = 0;
        bool is_in_secure_mirror = false;
        bool is_black = false;           ///< The mirror is drawn black, so its copy is too.
        std::int64_t* budget = nullptr;  ///< How many more layers may be copied. Null outside mirrors.
        /// Caches states for layers with relative z, which are not visited from their parents.
        std::unordered_map<LayerId, ResolvedState> known{};
    };

    [[nodiscard]] bool is_within(LayerId id, const Scope& scope) const {
        for (std::optional<LayerId> at = id; at && scope.root != display_root; at = scene_.at(*at).parent) {
            if (*at == scope.root) {
                return true;
            }
        }
        return scope.root == display_root;
    }

    /// Whether the layer is stacked at its anchor. In a subtree, an anchor outside the subtree is ignored.
    [[nodiscard]] bool is_relative(const Layer& layer, const Scope& scope) const {
        return layer.anchor && layer.id != scope.root && is_within(*layer.anchor, scope) &&
               is_within(layer.id, scope);
    }

    [[nodiscard]] std::vector<const Layer*> stacked_with(const Layer& layer, const Scope& scope) const {
        std::vector<const Layer*> group;
        group.reserve(layer.children.size() + layer.relatives.size());
        for (const auto* ids : {&layer.children, &layer.relatives}) {
            for (const LayerId id : *ids) {
                if (const Layer& member = scene_.at(id);
                    is_relative(member, scope) == (ids == &layer.relatives)) {
                    group.push_back(&member);
                }
            }
        }
        std::ranges::sort(group, {},
                          [](const Layer* member) { return std::pair{member->properties.z, member->id}; });
        return group;
    }

    /// Computes what the layer inherits by walking up the tree, for a layer that is not visited from its
    /// parent.
    ResolvedState inherited(const Layer& layer, Scope& scope) {
        if (layer.id == scope.root) {
            return scope.inherited;
        }
        ResolvedState state{.to_display = start_};
        if (!layer.parent) {
            state.rule_out(Visibility::no_parent, layer.id);
        } else if (*layer.parent != display_root) {
            state = state_of(scene_.at(*layer.parent), scope);
        } else if (!layer.properties.display) {
            state.to_display = start_ * Affine::translation(-viewport_.position.x, -viewport_.position.y);
        } else if (*layer.properties.display != viewport_.name) {
            state.rule_out(Visibility::off_display, layer.id);
        }
        if (is_relative(layer, scope) && state_of(scene_.at(*layer.anchor), scope).concealed) {
            state.rule_out(Visibility::hidden, *layer.anchor);
        }
        return state;
    }

    const ResolvedState& state_of(const Layer& layer, Scope& scope) {
        if (const auto known = scope.known.find(layer.id); known != scope.known.end()) {
            return known->second;
        }
        return scope.known.emplace(layer.id, inherit(layer, inherited(layer, scope), scope)).first->second;
    }

    [[nodiscard]] ResolvedState inherit(const Layer& layer, const ResolvedState& parent,
                                        const Scope& scope) const {
        ResolvedState state =
            scope.ignores_placement && layer.id == scope.root
                ? parent.moved_by(layer.id, {.alpha = layer.properties.alpha, .hidden = false})
                : parent.moved_by(layer.id, layer.properties);
        state.clip_by(layer, viewport_.rotation);
        state.recolor_by(layer);
        state.secure |= layer.keeps_secure;
        if (layer.is_stale && !layer.fallback && !layer.properties.fallback_color) {
            state.rule_out(Visibility::stale, layer.id);
        }
        // Visibility::hidden would also hide the layers that are stacked relative to this layer.
        if (!excluded_.empty() && excluded_.contains(layer.id)) {
            state.rule_out(Visibility::transparent, layer.id);
        }
        return state;
    }

    void visit(const Layer& layer, const ResolvedState& parent, Scope& scope) {
        if (scope.budget != nullptr) {
            *scope.budget -= std::ssize(layer.children) + std::ssize(layer.relatives);
            if (*scope.budget < 0) {
                return;
            }
        }
        const ResolvedState state = inherit(layer, parent, scope);
        const auto group = stacked_with(layer, scope);
        const auto visit_member = [&](const Layer* member) {
            if (is_relative(*member, scope)) {
                visit(*member, inherited(*member, scope), scope);
            } else {
                visit(*member, state, scope);
            }
        };
        const auto in_front =
            std::ranges::find_if(group, [](const Layer* member) { return member->properties.z >= 0; });
        std::for_each(group.begin(), in_front, visit_member);

        const std::size_t elements_before = snapshot_.elements.size();
        const bool black = scope.is_black || (state.secure && (capture_ != nullptr || scope.copy != 0));
        const Placement placement = builder_.add(layer, state, parent, scope.copy, black);
        snapshot_.has_secure |=
            (state.secure || scope.is_in_secure_mirror) && snapshot_.elements.size() > elements_before;
        if (layer.source && state.visibility == Visibility::visible) {
            visit_copy(layer, state, scope, black);
        }
        if (scope.copy == 0) {
            snapshot_.placements.emplace_back(placement).bounds = to_logical(placement.bounds);
            placed_.push_back({&layer, snapshot_.elements.size()});
        }
        std::for_each(in_front, group.end(), visit_member);
    }

    [[nodiscard]] Rect to_logical(Rect pixels) const {
        if (viewport_.scale == 1) {
            return pixels;
        }
        const auto unscaled = [this](double edge) {
            return static_cast<std::int32_t>(std::lround(edge / viewport_.scale));
        };
        const std::int32_t x = unscaled(pixels.x);
        const std::int32_t y = unscaled(pixels.y);
        return {x, y, unscaled(pixels.right()) - x, unscaled(pixels.bottom()) - y};
    }

    void visit_copy(const Layer& mirror, const ResolvedState& state, const Scope& outer, bool black) {
        const Layer& source = scene_.at(*mirror.source);
        Scope scope{
            .root = source.id,
            .inherited = state,
            .copy = mix(outer.copy, static_cast<std::uint64_t>(mirror.id)),
            .is_in_secure_mirror = outer.is_in_secure_mirror || state.secure,
            .is_black = black,
            .budget = outer.budget != nullptr
                          ? outer.budget
                          : &budgets_.try_emplace(mirror.owner.uid, limits::mirrored_layers).first->second};
        scope.inherited.secure = scene_.is_secure(source.id);
        --*scope.budget;
        visit(source, scope.inherited, scope);
    }

    /// Computes occlusion and each layer's final visibility. A layer is visible if any of its elements is. A
    /// container is also visible if any descendant is.
    void compute_visibility() {
        std::vector<RenderElement>& elements = snapshot_.elements;
        find_visible(elements);
        std::unordered_map<LayerId, Visibility*> invisible_containers;
        for (std::size_t i = 0, begin = 0; i < placed_.size(); begin = placed_[i++].elements_end) {
            const auto own = std::span(elements).subspan(begin, placed_[i].elements_end - begin);
            Visibility& visibility = snapshot_.placements[i].visibility;
            if (!own.empty()) {
                visibility = std::ranges::all_of(own, &Region::empty, &RenderElement::visible)
                                 ? Visibility::covered
                                 : Visibility::visible;
            }
            if (placed_[i].layer->kind == LayerKind::container && visibility != Visibility::visible) {
                invisible_containers[placed_[i].layer->id] = &visibility;
            }
        }
        for (std::size_t i = 0; i < placed_.size() && !invisible_containers.empty(); ++i) {
            const bool is_visible = snapshot_.placements[i].visibility == Visibility::visible;
            for (auto id = placed_[i].layer->parent; is_visible && id && *id != display_root;
                 id = scene_.at(*id).parent) {
                if (const auto container = invisible_containers.extract(*id)) {
                    *container.mapped() = Visibility::visible;
                }
            }
        }
        for (std::size_t i = 0; i < placed_.size(); ++i) {
            const auto& vote = placed_[i].layer->properties.frame_rate;
            if (vote && snapshot_.placements[i].visibility == Visibility::visible) {
                snapshot_.frame_rates.push_back(*vote);
            }
        }
    }

    /// One per placement. See UnculledSnapshot::elements_ends.
    struct Placed {
        const Layer* layer;
        std::size_t elements_end;
    };

    const Scene& scene_;
    const Viewport& viewport_;
    const CaptureArgs* capture_;
    Affine start_;
    std::set<LayerId> excluded_;
    Snapshot snapshot_;
    ElementBuilder builder_;
    std::vector<Placed> placed_;
    std::map<std::uint32_t, std::int64_t> budgets_;
};

}  // namespace

Snapshot flatten(const Scene& scene, const Viewport& viewport) {
    return Flattener(scene, viewport, nullptr).run();
}

UnculledSnapshot flatten_unculled(const Scene& scene, const Viewport& viewport) {
    return Flattener(scene, viewport, nullptr).flatten_unculled();
}

std::vector<ResolvedState> resolve(const Scene& scene, const Viewport& viewport,
                                   std::span<const LayerId> layers) {
    return Flattener(scene, viewport, nullptr).resolve(layers);
}

Snapshot flatten_capture(const Scene& scene, const Viewport& viewport, const CaptureArgs& capture) {
    return Flattener(scene, viewport, &capture).run();
}

/// Goes from top to bottom, and subtracts from each element the opaque axis-aligned elements above it. The
/// occluded region stops growing at `max_rects`, which keeps the cost linear and can only cause overdraw. The
/// CPU renderer does its own exact culling per span.
void find_visible(std::span<RenderElement> elements) {
    constexpr std::size_t max_rects = 64;
    Region covered;
    for (std::size_t i = elements.size(); i-- > 0;) {
        RenderElement& element = elements[i];
        element.visible = Region(element.shape.bounds()) - covered;
        if (const auto* backdrop = std::get_if<Backdrop>(&element.source)) {
            // The blur samples the pixels beneath it, even those that a higher element occludes.
            covered -= backdrop->around(element.visible.bounds());
        } else if (!element.visible.empty() && element.covers() && element.shape.is_rect()) {
            Region more = covered | element.unmasked();
            if (more.rect_count() <= max_rects) {
                covered = std::move(more);
            }
        }
    }
}

}  // namespace surface::compositor
