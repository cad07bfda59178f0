#include "compositor/input/focus_policy.h"

#include <algorithm>

#include "compositor/core/outputs.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

/// After a restart of the daemon or of an app, the app has this long to come back and find the focus as it
/// was.
constexpr Duration restore_timeout = std::chrono::seconds(30);

}  // namespace

FocusPolicy::FocusPolicy(Clock& clock, const Scene& scene, InputLayers& input_layers, const Outputs& outputs,
                         const Policy& policy)
    : clock_(clock),
      scene_(scene),
      input_layers_(input_layers),
      outputs_(outputs),
      policy_(policy),
      input_layer_changed_(input_layers.changed.connect([this](LayerId layer) { outdated_.insert(layer); })) {
}

void FocusPolicy::set_rank(LayerId layer, Rank rank) {
    if (const auto known = ranks_.find(layer);
        rank == (known != ranks_.end() ? known->second : Rank::usual)) {
        return;
    }
    std::erase_if(ranks_, [&](const auto& entry) {
        return entry.first == layer || scene_.find(entry.first) == nullptr;
    });
    if (rank != Rank::usual) {
        ranks_[layer] = rank;
    }
    input_layers_.update();
    std::set<LayerId> dependents;
    input_layers_.add_dependents(layer, dependents);
    outdated_.merge(dependents);
}

std::optional<LayerId> FocusPolicy::choose(bool is_new_frame) {
    update_claims();
    if (std::exchange(must_check_privileges_, false)) {
        is_new_frame |= revoke_lost_privileges();
        must_choose_ = true;
    }
    if (is_new_frame || must_choose_) {
        // While all displays are off the focus stays, so that apps find it where it was when they come on.
        chosen_ = choose_among_claims(is_new_frame && has_display_on());
        must_choose_ = false;
    }
    return chosen_;
}

std::optional<LayerId> FocusPolicy::choose_among_claims(bool may_change_user) {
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
    LayerId best{};
    Claim* winner = nullptr;
    for (auto& [layer, claim] : claims_) {
        if (claim.is_seen && (winner == nullptr || claim.priority() > winner->priority()) &&
            (claim.was_privileged || has_right(claim.uid))) {
            best = layer;
            winner = &claim;
        }
    }
    if (winner == nullptr) {
        if (may_change_user && !reservation_) {
            user_ = incumbent ? std::optional(uid_of(*incumbent)) : std::nullopt;
        }
        return chosen_ && is_on_dark_displays(*chosen_) ? chosen_ : std::nullopt;
    }
    user_ = winner->uid;
    reservation_.reset();
    winner->is_granted = true;
    if (may_change_user && incumbent && uid_of(*incumbent) != user_ && !winner->was_privileged) {
        Claim& loser = claims_.at(*incumbent);
        loser.takeover = {*user_, loser.areas};
        winner->turn = ++last_turn_;
    }
    last_holder_ = best;
    return best;
}

void FocusPolicy::update_claims() {
    if (clock_.now() > former_until_) {
        former_ = {};
    }
    input_layers_.update();
    bool has_new_claims = false;
    for (const LayerId layer : std::exchange(outdated_, {})) {
        if (!input_layers_.claims_focus(layer)) {
            if (const auto gone = claims_.extract(layer)) {
                reserve_for(gone.mapped());
                must_choose_ = true;
            }
            continue;
        }
        const auto [entry, is_new] = claims_.try_emplace(layer);
        Claim& claim = entry->second;
        if (is_new) {
            claim = {new_claim(layer)};
            has_new_claims = true;
        }
        const Rank rank = rank_of(layer);
        must_check_privileges_ |= is_new || claim.rank != rank || claim.uid != uid_of(layer);
        claim.rank = rank;
        claim.uid = uid_of(layer);
        claim.level = level_of(scene_, layer);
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
        const bool is_privileged =
            claim.rank != Rank::usual || policy_.of(claim.uid).has(Permission::control);
        if (std::exchange(claim.was_privileged, is_privileged) && !is_privileged) {
            claim.is_granted = false;
            has_revoked = true;
        }
    }
    return has_revoked;
}

/// Whether all displays that last showed the layer are off or unplugged.
bool FocusPolicy::is_on_dark_displays(LayerId layer) const {
    const auto claim = claims_.find(layer);
    return claim != claims_.end() && !claim->second.areas.empty() &&
           std::ranges::all_of(claim->second.areas, [this](const saved::Area& area) {
               const Output* output = outputs_.find(area.display);
               return output != nullptr && !output->is_switched_on();
           });
}

bool FocusPolicy::has_display_on() const {
    return std::ranges::any_of(outputs_.all(), &Output::is_switched_on);
}

/// A new layer of the user who has the focus is granted at once. It then keeps the focus with that user, even
/// if the layer that it replaces goes in the same frame.
saved::FocusClaim FocusPolicy::new_claim(LayerId layer) {
    const saved::Layer name = saved_name_of(scene_.at(layer));
    const auto former = std::ranges::find_if(
        former_.claims, [&name](const auto& entry) { return name.succeeds(entry.first); });
    if (former != former_.claims.end()) {
        if (former_.holder && former_.holder->id == former->first.id) {
            former_.holder = name;
        }
        saved::FocusClaim claim = std::move(former->second);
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
            area.level = std::min(area.level, claim.level);
        }
    }
    for (const auto& output : outputs_.all()) {
        if (!output->is_switched_on()) {
            continue;
        }
        const std::string& display = output->viewport().name;
        for (const auto& [layer, bounds] : seen_layers_.focusable_parts(output->snapshot())) {
            const auto found = claims_.find(layer);
            if (found == claims_.end()) {
                continue;
            }
            Claim& claim = found->second;
            if (!std::exchange(claim.is_seen, true)) {
                claim.areas.clear();
            }
            if (claim.areas.empty() || claim.areas.back().display != display) {
                claim.areas.push_back({display, bounds, claim.level});
            }
            claim.areas.back().bounds = enclose(claim.areas.back().bounds, bounds);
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
            if (other.uid == taker && other.turn > claim.turn) {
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
    const Claim* best = nullptr;
    for (const auto& [layer, claim] : claims_) {
        if (claim.is_granted && !claim.areas.empty() &&
            (best == nullptr || claim.priority() > best->priority())) {
            incumbent = layer;
            best = &claim;
        }
    }
    // While a user's best claim is covered, another of that user's claims has the focus, and is the
    // incumbent.
    const auto holder = claims_.find(last_holder_);
    const bool stands_in = best != nullptr && holder != claims_.end() && holder->second.is_granted &&
                           !holder->second.areas.empty() && holder->second.uid == best->uid;
    return stands_in ? last_holder_ : incumbent;
}

bool FocusPolicy::may_take_from(std::optional<LayerId> incumbent, std::uint32_t uid) {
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
bool FocusPolicy::covers(std::uint32_t uid, const saved::Areas& areas) {
    return std::ranges::all_of(areas, [&](const saved::Area& area) {
        const Output* output = outputs_.find(area.display);
        return output != nullptr && output->is_switched_on() &&
               seen_layers_.covers(output->snapshot(), uid, area);
    });
}

void FocusPolicy::grant(LayerId layer) {
    update_claims();
    const auto chosen = claims_.find(layer);
    if (chosen == claims_.end()) {
        return;
    }
    must_choose_ = true;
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
    if (!input_layers_.is_focusable(layer)) {
        return refuse(fmt::format("its user has more than {} layers that take input, which is the limit",
                                  InputLayers::max_per_user));
    }
    if (!claims_.contains(layer) || !(can_be_seen(layer) || would_be_seen(layer))) {
        return refuse("it cannot be seen; `surfacectl why` gives the cause");
    }
    const auto outranks = [&](const auto& entry) {
        return entry.second.is_seen && entry.second.rank > claims_.at(layer).rank;
    };
    if (const auto other = std::ranges::find_if(claims_, outranks); other != claims_.end()) {
        return refuse("a window with `focus = \"always\"` or a lock screen keeps the focus");
    }
    claims_.at(layer).is_seen = true;
    must_choose_ = true;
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
        must_choose_ = true;
    }
}

void FocusPolicy::put_behind(LayerId layer, LayerId other) {
    update_claims();
    const auto own = claims_.find(layer);
    if (const auto ahead = claims_.find(other); own != claims_.end() && ahead != claims_.end()) {
        own->second.turn = std::min(own->second.turn, std::max<std::uint64_t>(ahead->second.turn, 1) - 1);
        must_choose_ = true;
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

FocusPolicy::Rank FocusPolicy::rank_of(LayerId layer) const {
    const auto ranked = ranks_.empty()
                            ? std::nullopt
                            : find_upwards(scene_, layer, [this](LayerId id) { return ranks_.contains(id); });
    return ranked ? ranks_.at(*ranked) : Rank::usual;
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
