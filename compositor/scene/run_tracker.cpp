#include "compositor/scene/run_tracker.h"

#include <algorithm>

#include "compositor/scene/element_builder.h"

namespace surface::compositor {
namespace {

bool passes_on_the_same(const ResolvedState& a, const ResolvedState& b) {
    const bool has_same_colors = a.color_matrix && b.color_matrix ? *a.color_matrix == *b.color_matrix
                                                                  : a.color_matrix == b.color_matrix;
    return a.to_display == b.to_display && a.clip == b.clip && a.corners == b.corners && a.alpha == b.alpha &&
           a.visibility == b.visibility && a.secure == b.secure && has_same_colors;
}

}  // namespace

RunTracker::RunTracker(const Scene& scene, const HeldBack& held_back, FlatFrame& frame)
    : scene_(scene), held_back_(held_back), frame_(frame) {
    for (const CachedRun* run : held_back.cached) {
        cached_.emplace(run->place.parent, run);
    }
}

bool RunTracker::admits(Account account, std::size_t layers) {
    if (!is_in_redrawn_run_ && (held_back_.skipped.contains(account) || is_incomplete(account))) {
        return false;
    }
    const std::int64_t count = frame_.layers[account] += static_cast<std::int64_t>(layers);
    if (held_back_.max_new_layers == INT64_MAX || account <= Account::daemon) {
        return true;
    }
    const auto known = held_back_.known_layers.find(account);
    const std::int64_t excess = count - (known != held_back_.known_layers.end() ? known->second : 0);
    if (excess <= 0) {
        return true;
    }
    std::int64_t& of_user = new_layers_[user_of(account)];
    of_user += std::min(excess, static_cast<std::int64_t>(layers));
    if (of_user > held_back_.max_new_layers) {
        frame_.incomplete.insert(account);
    }
    return of_user <= held_back_.max_new_layers;
}

std::uint32_t RunTracker::user_of(Account account) const {
    return account == Account::critical ? critical_user : scene_.sessions().at(session_of(account)).uid;
}

void RunTracker::note_left_out(Account account, LayerId layer) {
    std::uint64_t& hash = frame_.surroundings[user_of(account)];
    hash = mix(hash, static_cast<std::uint64_t>(layer));
}

void RunTracker::note_dependency(const Layer& layer) {
    if (is_in_redrawn_run_) {
        frame_.sessions.insert(layer.owner.session);
    }
}

bool RunTracker::continues_run(const Siblings& siblings, Account account, bool is_relative) const {
    if (!siblings.last_run) {
        return false;
    }
    const LayerRun& run = frame_.runs[*siblings.last_run];
    return run.elements.end == frame_.snapshot.elements.size() && run.place.is_relative == is_relative &&
           (run.account == account || is_redrawing());
}

void RunTracker::end_run(const Siblings& siblings, StackingKey key) {
    LayerRun& run = frame_.runs[siblings.last_run.value_or(0)];
    // A run lies at its first layer that has elements. Otherwise the runs of two users could keep splitting
    // and joining in response to each other.
    if (run.elements.end <= run.elements.begin) {
        run.place.lowest = key;
    }
    run.place.highest = key;
    run.elements.end = frame_.snapshot.elements.size();
    run.placements.end = frame_.snapshot.placements.size();
    is_in_redrawn_run_ = false;
}

void RunTracker::note_elements(const Siblings& siblings, StackingKey key) {
    for (const CachedRun* run : siblings.cached) {
        if (run->place.lowest < key && key < run->place.highest) {
            std::uint64_t& hash = frame_.surroundings[run->uid];
            hash = mix(mix(mix(hash, static_cast<std::uint64_t>(key.order.base)), key.order.raise),
                       static_cast<std::uint32_t>(key.z));
        }
    }
}

void RunTracker::note_cached(Siblings& siblings, const CachedRun& run, const ResolvedState& inherited,
                             std::uint64_t change_serial) {
    siblings.cached.push_back(&run);
    if (!passes_on_the_same(run.place.inherited, inherited)) {
        frame_.surroundings[run.uid] = mix(frame_.surroundings[run.uid], change_serial);
    }
}

bool RunTracker::is_fresh(const RenderElement& element) {
    const auto* texture = std::get_if<Texture>(&element.source);
    if (texture == nullptr || !texture->stale_at) {
        return true;
    }
    if (*texture->stale_at < held_back_.shown_until) {
        return false;
    }
    frame_.stale_at = std::min(frame_.stale_at.value_or(Instant::max()), *texture->stale_at);
    return true;
}

}  // namespace surface::compositor
