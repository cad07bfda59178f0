#include "compositor/input/focus_policy.h"

#include <algorithm>

#include "compositor/core/outputs.h"
#include "compositor/scene/resolved_state.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

/// After a restart of the daemon or of an app, the app has this long to come back and find the focus as it
/// was.
constexpr Duration restore_timeout = std::chrono::seconds(30);

/// Below this alpha, a render element changes no 8-bit pixel.
constexpr float min_seen_alpha = 0.5F / 255;

bool changes_pixels(const RenderElement& element) {
    const auto* color = std::get_if<Color>(&element.source);
    const float own_alpha = color != nullptr ? static_cast<float>(color->a) / 255 : 1;
    return element.alpha * own_alpha >= min_seen_alpha;
}

/// Calls `visit` for the layer and then for each of its ancestors, until that returns true.
template <class Visit>
std::optional<LayerId> find_upwards(const Scene& scene, LayerId layer, Visit visit) {
    for (const Layer* at = scene.find(layer); at != nullptr && at->id != display_root;
         at = at->parent ? &scene.at(*at->parent) : nullptr) {
        if (visit(at->id)) {
            return at->id;
        }
    }
    return std::nullopt;
}

saved::Level level_of(const Scene& scene, LayerId id) {
    const Layer* layer = &scene.at(id);
    for (auto above = layer->anchor ? layer->anchor : layer->parent; above && *above != display_root;
         above = layer->anchor ? layer->anchor : layer->parent) {
        layer = &scene.at(*above);
    }
    return {layer->properties.z, layer->id};
}

/// The pixels in which the element would hide a layer at that stacking level.
Region hidden_by(const Scene& scene, const RenderElement& element, saved::Level level) {
    const saved::Level own = level_of(scene, element.layer);
    if (!element.covers() || !element.shape.is_rect() || own < level) {
        return {};
    }
    // Within one tree, or in a mirror, the level does not tell which lies above.
    Region hidden = element.unmasked();
    if (own == level || element.variant != 0) {
        hidden &= element.visible;
    }
    return hidden;
}

}  // namespace

FocusPolicy::FocusPolicy(Clock& clock, const Scene& scene, const Outputs& outputs, const Policy& policy)
    : clock_(clock), scene_(scene), outputs_(outputs), policy_(policy) {}

void FocusPolicy::set_rank(LayerId layer, Rank rank) {
    ranks_.erase(layer);
    if (rank != Rank::usual) {
        ranks_[layer] = rank;
    }
}

std::optional<LayerId> FocusPolicy::choose(bool is_new_frame) {
    update_claims();
    is_new_frame |= revoke_lost_privileges();
    // While all displays are off the focus stays, so that apps find it where it was when they come on.
    const bool may_change_user = is_new_frame && has_display_on();
    if (may_change_user) {
        find_seen_claims();
        undo_takeovers();
        return_to_former_holder();
    }
    const std::optional<LayerId> incumbent = find_incumbent();
    if (incumbent || (reservation_ && clock_.now() >= reservation_->end)) {
        reservation_.reset();
    }
    std::map<std::uint32_t, bool> rights;
    const auto has_right = [&](std::uint32_t uid) {
        const auto [right, is_new] = rights.try_emplace(uid);
        if (is_new) {
            right->second = may_change_user ? may_take_from(incumbent, uid) : uid == user_;
        }
        return right->second;
    };
    std::optional<LayerId> best;
    for (const auto& [layer, claim] : claims_) {
        if (claim.is_seen && (!best || priority_of(layer) > priority_of(*best)) &&
            (is_privileged(layer) || has_right(uid_of(layer)))) {
            best = layer;
        }
    }
    if (!best) {
        if (may_change_user && !reservation_) {
            user_ = incumbent ? std::optional(uid_of(*incumbent)) : std::nullopt;
        }
        return std::nullopt;
    }
    user_ = uid_of(*best);
    reservation_.reset();
    Claim& winner = claims_.at(*best);
    winner.is_granted = true;
    if (may_change_user && incumbent && uid_of(*incumbent) != user_ && !is_privileged(*best)) {
        Claim& loser = claims_.at(*incumbent);
        loser.takeover = {*user_, loser.areas};
        winner.turn = ++last_turn_;
    }
    last_holder_ = *best;
    return best;
}

void FocusPolicy::update_claims() {
    std::erase_if(ranks_, [this](const auto& entry) { return scene_.find(entry.first) == nullptr; });
    if (clock_.now() > former_until_) {
        former_ = {};
    }
    if (std::exchange(change_serial_, scene_.change_serial()) == scene_.change_serial()) {
        return;
    }
    std::vector<LayerId> focusable;
    std::ranges::copy_if(scene_.input_layers(), std::back_inserter(focusable),
                         [this](LayerId id) { return scene_.at(id).properties.focusable; });
    // A layer whose display is unplugged keeps its claim, so any viewport will do here.
    const auto states = resolve(scene_, outputs_.all().front()->viewport(), focusable);
    auto before = std::exchange(claims_, {});
    bool has_new_claims = false;
    for (std::size_t i = 0; i < focusable.size(); ++i) {
        if (states[i].concealed || states[i].alpha == 0) {
            continue;
        }
        if (auto known = before.extract(focusable[i])) {
            claims_.insert(std::move(known));
        } else {
            claims_.emplace(focusable[i], new_claim(focusable[i])).first->second.uid = uid_of(focusable[i]);
            has_new_claims = true;
        }
    }
    for (const auto& [layer, gone] : before) {
        reserve_for(gone);
    }
    // A layer that is on the screen already and only now becomes focusable need not wait for a frame.
    if (has_new_claims && has_display_on()) {
        find_seen_claims();
    }
}

void FocusPolicy::reserve_for(const Claim& gone) {
    // Reserve nothing for a privileged layer, which can take the focus back, or for a 1x1 helper like
    // wl-copy's.
    const auto is_one_pixel = [](const saved::Area& area) { return area.bounds.size() == Size{1, 1}; };
    if (gone.is_granted && gone.uid == user_ && !gone.was_privileged &&
        !std::ranges::all_of(gone.areas, is_one_pixel)) {
        reservation_ = {gone.uid, gone.areas, clock_.now() + restore_timeout};
        // Any layer that fills the reserved area may take the focus, whatever its stacking level.
        for (saved::Area& area : reservation_->areas) {
            area.level = {INT32_MIN, display_root};
        }
    }
}

/// Returns whether a claim has lost the rank or the permission through which it may have been granted.
bool FocusPolicy::revoke_lost_privileges() {
    bool has_revoked = false;
    for (auto& [layer, claim] : claims_) {
        const bool is_privileged = this->is_privileged(layer);
        if (std::exchange(claim.was_privileged, is_privileged) && !is_privileged) {
            claim.is_granted = false;
            has_revoked = true;
        }
    }
    return has_revoked;
}

bool FocusPolicy::has_display_on() const {
    return std::ranges::any_of(outputs_.all(), &Output::is_switched_on);
}

/// A new layer of the user who has the focus is granted at once. It then keeps the focus with that user, even
/// if the layer that it replaces goes in the same frame.
FocusPolicy::Claim FocusPolicy::new_claim(LayerId layer) {
    const saved::Layer name = saved_name_of(scene_.at(layer));
    const auto former = std::ranges::find_if(
        former_.claims, [&name](const auto& entry) { return name.succeeds(entry.first); });
    if (former != former_.claims.end()) {
        if (former_.holder && former_.holder->id == former->first.id) {
            former_.holder = name;
        }
        Claim claim = std::move(former->second);
        former_.claims.erase(former);
        return claim;
    }
    return {.turn = ++last_turn_, .is_granted = uid_of(layer) == user_};
}

void FocusPolicy::find_seen_claims() {
    if (claims_.empty()) {
        return;
    }
    for (auto& [layer, claim] : claims_) {
        claim.is_seen = false;
        // Lowering a layer counts at once. Raising it counts only once the layer is visible.
        for (saved::Area& area : claim.areas) {
            area.level = std::min(area.level, level_of(scene_, layer));
        }
    }
    for (const auto& output : outputs_.all()) {
        if (!output->is_switched_on()) {
            continue;
        }
        const std::string& display = output->viewport().name;
        const auto add = [&](LayerId layer, Claim& claim, Rect bounds) {
            if (!std::exchange(claim.is_seen, true)) {
                claim.areas.clear();
            }
            if (claim.areas.empty() || claim.areas.back().display != display) {
                claim.areas.push_back({display, bounds, level_of(scene_, layer)});
            }
            claim.areas.back().bounds = enclose(claim.areas.back().bounds, bounds);
        };
        for (const RenderElement& element : output->snapshot().elements) {
            find_upwards(scene_, element.layer, [&](LayerId layer) {
                if (const auto claim = claims_.find(layer);
                    claim != claims_.end() && changes_pixels(element)) {
                    add(layer, claim->second, element.visible.bounds());
                }
                return false;
            });
        }
    }
}

/// A user who took the focus by hiding a layer loses it again by uncovering that layer. The hidden layer
/// cannot force that by moving or by rising, as only the place where it was hidden counts.
void FocusPolicy::undo_takeovers() {
    for (auto& [layer, claim] : claims_) {
        if (!claim.takeover || !claim.is_seen || covers(claim.takeover->uid, claim.takeover->areas)) {
            continue;
        }
        const std::uint32_t taker = std::exchange(claim.takeover, std::nullopt)->uid;
        for (auto& [other_layer, other] : claims_) {
            if (uid_of(other_layer) == taker && other.turn > claim.turn) {
                other.is_granted = false;
            }
        }
    }
}

void FocusPolicy::return_to_former_holder() {
    const auto claim = former_.holder ? claims_.find(former_.holder->id) : claims_.end();
    if (claim != claims_.end() && claim->second.is_seen) {
        claim->second.turn = ++last_turn_;
        claim->second.is_granted = true;
        former_.holder.reset();
    }
}

std::optional<LayerId> FocusPolicy::find_incumbent() const {
    std::optional<LayerId> incumbent;
    for (const auto& [layer, claim] : claims_) {
        if (claim.is_granted && !claim.areas.empty() &&
            (!incumbent || priority_of(layer) > priority_of(*incumbent))) {
            incumbent = layer;
        }
    }
    // While a user's best claim is covered, another of that user's claims has the focus, and is the
    // incumbent.
    const auto holder = claims_.find(last_holder_);
    const bool stands_in = incumbent && holder != claims_.end() && holder->second.is_granted &&
                           !holder->second.areas.empty() && holder->second.uid == uid_of(*incumbent);
    return stands_in ? last_holder_ : incumbent;
}

bool FocusPolicy::is_privileged(LayerId layer) const {
    return priority_of(layer).first != Rank::usual || policy_.of(uid_of(layer)).has(Permission::control);
}

bool FocusPolicy::may_take_from(std::optional<LayerId> incumbent, std::uint32_t uid) const {
    // The displays still show the previous daemon's last frame, so keys are meant for the app in that frame.
    if (former_.holder && outputs_.shows_old_picture()) {
        return uid == former_.holder->uid;
    }
    if (reservation_) {
        return uid == reservation_->uid || covers(uid, reservation_->areas);
    }
    if (!incumbent || uid_of(*incumbent) == uid) {
        return true;
    }
    const Claim& claim = claims_.at(*incumbent);
    return !claim.is_seen && covers(uid, claim.areas);
}

/// Whether opaque layers of that user fill the areas in the last frames, and lie above their levels.
bool FocusPolicy::covers(std::uint32_t uid, const saved::Areas& areas) const {
    constexpr std::size_t max_rects = 64;
    return std::ranges::all_of(areas, [&](const saved::Area& area) {
        const Output* output = outputs_.find(area.display);
        if (output == nullptr || !output->is_switched_on()) {
            return false;
        }
        Region left = intersect(area.bounds, rect_of(output->snapshot().size));
        for (const RenderElement& element : output->snapshot().elements) {
            const Layer* layer = scene_.find(element.layer);
            if (layer == nullptr || layer->owner.uid != uid) {
                continue;
            }
            if (Region less = left - hidden_by(scene_, element, area.level); less.rect_count() <= max_rects) {
                left = std::move(less);
            }
        }
        return left.empty();
    });
}

void FocusPolicy::grant(LayerId layer) {
    update_claims();
    const auto chosen = claims_.find(layer);
    if (chosen == claims_.end()) {
        return;
    }
    chosen->second.turn = ++last_turn_;
    chosen->second.is_granted = true;
    if (!chosen->second.is_seen) {
        return;
    }
    user_ = uid_of(layer);
    reservation_.reset();
    former_.holder.reset();
    for (auto& [other_layer, other] : claims_) {
        other.takeover.reset();
    }
}

Result<> FocusPolicy::grant_now(LayerId layer, bool has_control) {
    update_claims();
    const auto refuse = [&](std::string_view reason) {
        return fail(ErrorCode::invalid_state, "layer {} cannot have the focus: {}",
                    in_quotes(scene_.at(layer).name), reason);
    };
    if (!scene_.at(layer).properties.focusable) {
        return refuse("it is not focusable");
    }
    if (!claims_.contains(layer) || !(can_be_seen(layer) || would_be_seen(layer))) {
        return refuse("it cannot be seen; `surfacectl why` gives the cause");
    }
    const auto outranks = [&](const auto& entry) {
        return entry.second.is_seen && priority_of(entry.first).first > priority_of(layer).first;
    };
    if (const auto other = std::ranges::find_if(claims_, outranks); other != claims_.end()) {
        return refuse("a window with `focus = \"always\"` or a lock screen keeps the focus");
    }
    claims_.at(layer).is_seen = true;
    if (has_control) {
        grant(layer);
    } else {
        promote(layer);
    }
    return {};
}

void FocusPolicy::promote(LayerId layer) {
    if (const auto claim = claims_.find(layer); claim != claims_.end() && uid_of(layer) == user_) {
        claim->second.turn = ++last_turn_;
    }
}

/// Whether the next frame will show the layer, for a caller that has only just made the layer visible.
bool FocusPolicy::would_be_seen(LayerId layer) const {
    const auto is_part_of_it = [&](const RenderElement& element) {
        return changes_pixels(element) &&
               find_upwards(scene_, element.layer, [layer](LayerId id) { return id == layer; });
    };
    return std::ranges::any_of(outputs_.all(), [&](const auto& output) {
        return output->is_switched_on() &&
               std::ranges::any_of(flatten(scene_, output->viewport()).elements, is_part_of_it);
    });
}

bool FocusPolicy::can_be_seen(LayerId layer) const {
    const auto claim = claims_.find(layer);
    if (claim == claims_.end() || !claim->second.is_seen) {
        return false;
    }
    const auto is_on = [this](const saved::Area& area) {
        const Output* output = outputs_.find(area.display);
        return output != nullptr && output->is_switched_on();
    };
    // A claim has no areas between grant_now() and its first frame.
    return claim->second.areas.empty() || std::ranges::any_of(claim->second.areas, is_on);
}

std::optional<LayerId> FocusPolicy::seen_claim_for(LayerId layer) const {
    return find_upwards(scene_, layer, [this](LayerId id) { return can_be_seen(id); });
}

FocusPolicy::Priority FocusPolicy::priority_of(LayerId layer) const {
    const auto ranked = ranks_.empty()
                            ? std::nullopt
                            : find_upwards(scene_, layer, [this](LayerId id) { return ranks_.contains(id); });
    return {ranked ? ranks_.at(*ranked) : Rank::usual, claims_.at(layer).turn};
}

saved::Focus FocusPolicy::save(std::optional<LayerId> holder) const {
    // Claims beyond this limit are not saved, and count as new after a restart.
    constexpr std::size_t max_claims = 64;
    std::vector<std::pair<LayerId, const Claim*>> claims;
    claims.reserve(claims_.size());
    for (const auto& [layer, claim] : claims_) {
        claims.emplace_back(layer, &claim);
    }
    std::ranges::sort(claims, std::greater(), [](const auto& entry) {
        return std::pair{entry.second->is_granted, entry.second->turn};
    });
    saved::Focus focus = former_;
    for (const auto& [layer, claim] : std::span(claims).first(std::min(claims.size(), max_claims))) {
        if (const Layer* known = scene_.find(layer)) {
            focus.claims.emplace_back(saved_name_of(*known), *claim);
        }
    }
    // While no layer has the focus, save the incumbent, so that its user keeps the right to the focus.
    holder = holder ? holder : find_incumbent();
    if (const Layer* layer = holder ? scene_.find(*holder) : nullptr; layer != nullptr && !focus.holder) {
        focus.holder = saved_name_of(*layer);
    }
    return focus;
}

void FocusPolicy::restore(saved::Focus former) {
    former_ = std::move(former);
    former_until_ = clock_.now() + restore_timeout;
    for (const auto& [layer, claim] : former_.claims) {
        last_turn_ = std::max(last_turn_, claim.turn);
    }
}

}  // namespace surface::compositor
