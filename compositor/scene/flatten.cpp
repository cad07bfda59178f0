#include "compositor/scene/flatten.h"

#include <algorithm>

#include "compositor/scene/element_builder.h"
#include "compositor/scene/run_tracker.h"
#include "shared/limits.h"

namespace surface::compositor {
namespace {

/// Walks the layer tree in stacking order, and passes inherited state from parents to children.
class Flattener {
public:
    /// `capture` is null when flattening for the display. Without `held_back`, the walk visits every layer.
    Flattener(const Scene& scene, const Viewport& viewport, const CaptureArgs* capture,
              const HeldBack* held_back = nullptr)
        : scene_(scene),
          viewport_(viewport),
          capture_(capture),
          builder_(snapshot_.elements, capture != nullptr ? capture->size : viewport.pixel_size,
                   capture != nullptr ? capture->turn : viewport.rotation, viewport) {
        snapshot_.size = capture != nullptr ? transformed(capture->size, capture->turn)
                                            : transformed(viewport.pixel_size, viewport.rotation);
        if (capture != nullptr) {
            const RectF& crop = capture->crop;
            start_ = Affine::scale(capture->size.width / crop.width, capture->size.height / crop.height) *
                     Affine::translation(-crop.x, -crop.y);
            excluded_.insert(capture->excluded.begin(), capture->excluded.end());
        }
        if (held_back != nullptr) {
            tracker_.emplace(scene, *held_back, frame_);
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

    FlatFrame run() && {
        walk();
        if (!is_redrawing()) {
            compute_visibility();
            drop_occluded();
        }
        if (capture_ != nullptr) {
            snapshot_.placements.clear();
        }
        return std::move(frame_);
    }

    UnculledSnapshot flatten_unculled() && {
        walk();
        compute_visibility();
        UnculledSnapshot unculled{std::move(snapshot_)};
        std::ranges::transform(placed_, std::back_inserter(unculled.elements_ends), &Placed::elements_end);
        return unculled;
    }

private:
    void walk() {
        if (capture_ == nullptr) {
            start_ = viewport_.to_pixels();
        }
        if (viewport_.mirror && (capture_ == nullptr || !capture_->root)) {
            builder_.clip_to(box_around(start_.corners(rect_of(viewport_.size()))));
        }
        // Outside a redraw, a frame may visit only a few of many layers.
        constexpr std::size_t usual_layers = 512;
        const std::size_t layers =
            tracker_ && !is_redrawing() ? std::min(scene_.size(), usual_layers) : scene_.size();
        snapshot_.placements.reserve(layers);
        snapshot_.elements.reserve(layers);
        if (capture_ != nullptr && capture_->root) {
            const Layer& root = scene_.at(*capture_->root);
            Scope scope{.root = root.id,
                        .inherited = {.to_display = start_, .secure = scene_.is_secure(root.id)},
                        .ignores_placement = true};
            visit(root, scope.inherited, scope, Account::daemon);
            return;
        }
        Scope scope;
        if (!tracker_) {
            for (const LayerId orphan : scene_.orphans()) {
                if (const Layer& layer = scene_.at(orphan); !layer.anchor && !layer.properties.critical) {
                    visit(layer, inherited(layer, scope), scope, Account::daemon);
                }
            }
        }
        visit_members(top_level(scope), scene_.at(display_root), {.to_display = start_}, scope,
                      Account::daemon);
    }

    [[nodiscard]] bool is_redrawing() const { return tracker_ && tracker_->is_redrawing(); }

    /// This weight holds back a host that would need more pictures than one user gets.
    static constexpr std::size_t layers_for_a_picture = 64;

    /// One of the things that are stacked in a parent: a layer, or else a cached run.
    struct Member {
        StackingKey key;
        Account account{};
        const Layer* layer = nullptr;
        const CachedRun* cached = nullptr;
    };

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

    /// Whether the layers that are visited now are drawn with the layer in which they are stacked, whoever
    /// owns them.
    [[nodiscard]] bool shares_account(const Scope& scope) const {
        return !tracker_ || scope.copy != 0 || tracker_->is_in_redrawn_run();
    }

    [[nodiscard]] bool admits(Account account, std::size_t layers) {
        return !tracker_ || tracker_->admits(account, layers);
    }

    /// Returns the members of the layer, bottom to top. `account` is the layer's.
    [[nodiscard]] std::vector<Member> stacked_with(const Layer& layer, const Scope& scope, Account account) {
        std::vector<Member> group;
        Account last_left_out = Account::daemon;
        bool has_guests = false;
        const auto add = [&](const Layer& member) {
            // On a display, critical layers are stacked at the top level.
            if (member.properties.critical && scope.root == display_root) {
                if (tracker_) {
                    tracker_->note_dependency(member);
                }
                return;
            }
            const bool needs_ancestors = member.anchor || account == Account::critical;
            const Account payer = !tracker_ || scope.copy != 0 ? account
                                  : needs_ancestors            ? scene_.account_of(member.id)
                                                               : static_cast<Account>(member.owner.session);
            has_guests |= payer != account;
            if (admits(payer, 1)) {
                group.push_back({{false, member.properties.z, member.order}, payer, &member});
            } else if (payer != std::exchange(last_left_out, payer)) {
                tracker_->note_left_out(payer, layer.id);
            }
        };
        for (const auto* ids : {&layer.children, &layer.relatives}) {
            for (const LayerId id : *ids) {
                if (tracker_ && tracker_->is_incomplete(account)) {
                    return {};
                }
                if (const Layer& member = scene_.at(id);
                    is_relative(member, scope) == (ids == &layer.relatives)) {
                    add(member);
                } else if (scope.copy == 0) {
                    // The child is stacked elsewhere, but finding that out is work too.
                    std::ignore = admits(member.owner.session == layer.owner.session
                                             ? account
                                             : static_cast<Account>(member.owner.session),
                                         1);
                }
            }
        }
        if (!shares_account(scope)) {
            add_cached(layer.id, group);
        } else if (has_guests) {
            // As in a frame, where the guests might be pictures.
            std::ignore = admits(account, layers_for_a_picture);
        }
        std::ranges::sort(group, {}, &Member::key);
        return group;
    }

    /// Returns the members of display_root, bottom to top.
    [[nodiscard]] std::vector<Member> top_level(const Scope& scope) {
        std::vector<Member> group =
            tracker_ ? on_this_display() : stacked_with(scene_.at(display_root), scope, Account::daemon);
        for (const LayerId id : scene_.critical_layers()) {
            if (admits(Account::critical, 1)) {
                const Layer& layer = scene_.at(id);
                group.push_back({{true, layer.properties.z, layer.order}, Account::critical, &layer});
            } else {
                tracker_->note_left_out(Account::critical, id);
            }
        }
        add_cached(display_root, group);
        std::ranges::sort(group, {}, &Member::key);
        return group;
    }

    /// Returns the ordinary top-level layers that can put something on this display.
    [[nodiscard]] std::vector<Member> on_this_display() {
        std::vector<Member> group;
        for (const auto& [session, layers] : scene_.sessions()) {
            const auto account = static_cast<Account>(session);
            for (const auto& [display, ids] : layers.top_level) {
                // A tree on another display can be the anchor of a layer on this display.
                const bool matters =
                    !display || *display == viewport_.shown_name() || scene_.has_cross_links();
                if (!matters || !admits(account, ids.size())) {
                    continue;
                }
                for (const LayerId id : ids) {
                    if (const Layer& layer = scene_.at(id); !layer.properties.critical) {
                        group.push_back({{false, layer.properties.z, layer.order}, account, &layer});
                    }
                }
            }
        }
        return group;
    }

    void add_cached(LayerId parent, std::vector<Member>& group) const {
        if (tracker_) {
            for (const CachedRun* run : tracker_->cached_in(parent)) {
                group.push_back({.key = run->place.lowest, .cached = run});
            }
        }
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
        } else if (*layer.properties.display != viewport_.shown_name()) {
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

    [[nodiscard]] ResolvedState inherit(const Layer& layer, const ResolvedState& parent, const Scope& scope) {
        if (tracker_) {
            tracker_->note_dependency(layer);
        }
        const bool ignores_placement = scope.ignores_placement && layer.id == scope.root;
        ResolvedState state =
            ignores_placement ? parent.moved_by(layer.id, {.alpha = layer.properties.alpha, .hidden = false})
                              : parent.moved_by(layer.id, layer.properties);
        state.clip_by(layer, viewport_.rotation);
        state.recolor_by(layer);
        state.secure |= layer.keeps_secure || layer.overrides.secure;
        if ((layer.overrides.hides() && !ignores_placement) ||
            (layer.overrides.uncaptured && capture_ != nullptr)) {
            state.rule_out(Visibility::hidden, layer.id);
        }
        if (layer.is_stale && !layer.fallback && !layer.properties.fallback_color) {
            state.rule_out(Visibility::stale, layer.id);
        }
        // Visibility::hidden would also hide the layers that are stacked relative to this layer.
        if (!excluded_.empty() && excluded_.contains(layer.id)) {
            state.rule_out(Visibility::transparent, layer.id);
        }
        return state;
    }

    void visit(const Layer& layer, const ResolvedState& parent, Scope& scope, Account account) {
        if (scope.budget != nullptr) {
            *scope.budget -= std::ssize(layer.children) + std::ssize(layer.relatives);
            if (*scope.budget < 0) {
                return;
            }
        }
        const ResolvedState state = inherit(layer, parent, scope);
        const bool is_visible = state.visibility == Visibility::visible;
        const bool skips_members = tracker_ && !is_visible && !scene_.has_cross_links(layer.id);
        const auto group = skips_members ? std::vector<Member>() : stacked_with(layer, scope, account);
        const auto in_front =
            std::ranges::find_if(group, [](const Member& member) { return member.key.z >= 0; });
        visit_members({group.begin(), in_front}, layer, state, scope, account);

        const std::size_t elements_before = snapshot_.elements.size();
        const bool black = scope.is_black || (state.secure && (capture_ != nullptr || scope.copy != 0));
        builder_.set_account(account);
        Placement placement = builder_.add(layer, state, parent, scope.copy, black);
        snapshot_.has_secure |=
            (state.secure || scope.is_in_secure_mirror) && snapshot_.elements.size() > elements_before;
        if (layer.source && is_visible && admits(account, 1)) {
            visit_copy(layer, state, scope, black, account);
        }
        if (scope.copy == 0 && (!is_redrawing() || shares_account(scope))) {
            placement.bounds = to_logical(placement.bounds);
            placement.is_wayland = layer.owner.is_wayland;
            snapshot_.placements.push_back(placement);
            placed_.push_back({&layer, elements_before, snapshot_.elements.size()});
            // A redraw does not find out what is covered.
            if (is_redrawing() && is_visible && layer.properties.frame_rate) {
                snapshot_.frame_rates.push_back(*layer.properties.frame_rate);
            }
        }
        visit_members({in_front, group.end()}, layer, state, scope, account);
    }

    /// Thousands of layers do not fit the processor's cache, and waiting for them takes a third of the walk.
    static void prefetch(std::span<const Member> remaining) {
        constexpr std::size_t distance = 3;
        constexpr std::size_t cache_line = 64;
        if (remaining.size() > distance && remaining[distance].layer != nullptr) {
            for (std::size_t offset = 0; offset < sizeof(Layer); offset += cache_line) {
                __builtin_prefetch(reinterpret_cast<const char*>(remaining[distance].layer) + offset);
            }
        }
    }

    /// `state` and `account` are those of `parent`.
    void visit_members(std::span<const Member> members, const Layer& parent, const ResolvedState& state,
                       Scope& scope, Account account) {
        RunTracker* const tracker = tracker_ && !shares_account(scope) ? &*tracker_ : nullptr;
        RunTracker::Siblings siblings;
        for (const Member& member : members) {
            prefetch(members.subspan(&member - members.data()));
            const std::size_t elements_before = snapshot_.elements.size();
            if (member.layer != nullptr) {
                const bool has_anchor = parent.id != display_root && is_relative(*member.layer, scope);
                const auto make_place = [&] { return place_of(member.key, parent.id, has_anchor, state); };
                const bool is_in_run = tracker != nullptr && member.account != account &&
                                       tracker->begin_run(siblings, member.account, has_anchor, make_place);
                if (has_anchor || parent.id == display_root) {
                    visit(*member.layer, inherited(*member.layer, scope), scope, member.account);
                } else {
                    visit(*member.layer, state, scope, member.account);
                }
                if (is_in_run) {
                    tracker->end_run(siblings, member.key);
                }
            } else if (tracker != nullptr) {
                visit_cached(*member.cached, state, account, *tracker, siblings);
            }
            if (tracker != nullptr && snapshot_.elements.size() > elements_before) {
                tracker->note_elements(siblings, member.key);
            }
        }
    }

    [[nodiscard]] RunPlace place_of(StackingKey key, LayerId parent, bool has_anchor,
                                    const ResolvedState& state) const {
        const ResolvedState inherited = has_anchor ? ResolvedState{.to_display = start_} : state;
        return {parent,    key,
                key,       has_anchor,
                inherited, inherited.to_display.inverse().value_or(Affine{}) * builder_.from_output()};
    }

    /// `state` and `account` are those of the run's parent, which pays for showing the run's picture.
    void visit_cached(const CachedRun& run, const ResolvedState& state, Account account, RunTracker& tracker,
                      RunTracker::Siblings& siblings) {
        std::ignore = tracker.admits(account, layers_for_a_picture);
        const ResolvedState inherited = run.place.is_relative ? ResolvedState{.to_display = start_} : state;
        tracker.note_cached(siblings, run, inherited, scene_.change_serial());
        if (state.concealed || inherited.visibility != Visibility::visible ||
            run.place.inherited.visibility != Visibility::visible) {
            return;
        }
        for (const RenderElement& element : run.elements) {
            if (tracker.is_fresh(element)) {
                builder_.set_account(element.contents ? account : Account::daemon);
                builder_.add_again(element, run.place.from_output, run.place.inherited, inherited);
            }
        }
        snapshot_.has_secure |= run.has_secure || inherited.secure;
        if (run.contents && !is_redrawing()) {
            snapshot_.pictures.push_back(run.contents);
            std::ranges::copy(run.contents->snapshot.frame_rates, std::back_inserter(snapshot_.frame_rates));
        }
    }

    void drop_occluded() {
        std::vector<RenderElement>& elements = snapshot_.elements;
        const auto is_occluded = [](const RenderElement& element) { return element.visible.empty(); };
        std::vector<std::size_t> dropped;
        for (std::size_t i = 0; i < elements.size(); ++i) {
            if (is_occluded(elements[i])) {
                dropped.push_back(i);
            }
        }
        for (LayerRun& run : frame_.runs) {
            for (std::size_t* index : {&run.elements.begin, &run.elements.end}) {
                *index -= std::ranges::lower_bound(dropped, *index) - dropped.begin();
            }
        }
        std::erase_if(elements, is_occluded);
    }

    [[nodiscard]] Rect to_logical(Rect pixels) const {
        const Affine map = viewport_.to_pixels();
        if (map == Affine{}) {
            return pixels;
        }
        const auto unscaled = [this](double edge) {
            return static_cast<std::int32_t>(std::lround(edge / viewport_.scale));
        };
        const std::int32_t x = unscaled(pixels.x - map.tx);
        const std::int32_t y = unscaled(pixels.y - map.ty);
        return {x, y, unscaled(pixels.right() - map.tx) - x, unscaled(pixels.bottom() - map.ty) - y};
    }

    void visit_copy(const Layer& mirror, const ResolvedState& state, const Scope& outer, bool black,
                    Account account) {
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
        visit(source, scope.inherited, scope, account);
    }

    /// Computes occlusion and each layer's final visibility. A layer is visible if any of its elements is. A
    /// container is also visible if any descendant is.
    void compute_visibility() {
        std::vector<RenderElement>& elements = snapshot_.elements;
        find_visible(elements);
        std::unordered_map<LayerId, Visibility*> invisible_containers;
        for (std::size_t i = 0; i < placed_.size(); ++i) {
            const std::size_t begin = placed_[i].elements_begin;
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
        std::size_t elements_begin;
        std::size_t elements_end;
    };

    const Scene& scene_;
    const Viewport& viewport_;
    const CaptureArgs* capture_;
    Affine start_;
    std::set<LayerId> excluded_;
    FlatFrame frame_;
    Snapshot& snapshot_ = frame_.snapshot;
    ElementBuilder builder_;
    std::optional<RunTracker> tracker_;
    std::vector<Placed> placed_;
    std::map<std::uint32_t, std::int64_t> budgets_;
};

}  // namespace

Snapshot flatten(const Scene& scene, const Viewport& viewport) {
    return Flattener(scene, viewport, nullptr).run().snapshot;
}

FlatFrame flatten_frame(const Scene& scene, const Viewport& viewport, const HeldBack& held_back) {
    return Flattener(scene, viewport, nullptr, &held_back).run();
}

UnculledSnapshot flatten_unculled(const Scene& scene, const Viewport& viewport) {
    return Flattener(scene, viewport, nullptr).flatten_unculled();
}

std::vector<ResolvedState> resolve(const Scene& scene, const Viewport& viewport,
                                   std::span<const LayerId> layers) {
    return Flattener(scene, viewport, nullptr).resolve(layers);
}

Snapshot flatten_capture(const Scene& scene, const Viewport& viewport, const CaptureArgs& capture,
                         const HeldBack* held_back) {
    const HeldBack nobody;
    return Flattener(scene, viewport, &capture, held_back != nullptr ? held_back : &nobody).run().snapshot;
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
