// The search. A device only accepts or rejects a whole layout, and each test commit is a system call. So:
//
// 1. If the scene has the same elements as in the previous frame, keep the same choice, even if they moved.
//    That takes one test commit if something on a plane has moved, and none otherwise.
// 2. Otherwise test all elements on planes at once. A device may accept that although it rejects a subset.
// 3. Otherwise compose everything, then add one element at a time: critical elements first, and then those
//    that gain most. Each is tested as an overlay and as an underlay, on up to three kinds of plane. Accepted
//    elements stay. The last element is also tested above an empty composition, as the primary plane may not
//    suit it.
//
// An element without a plane is retried after it moves, or with exponential backoff if the device refused it.
// When time runs out, the choice so far is used, and the next frame continues with the untried elements.

#include "compositor/plan/planner.h"

#include <algorithm>
#include <bit>

#include "compositor/scene/flatten.h"
#include "shared/format.h"

namespace surface::compositor {
namespace {

/// Limits the search to the candidates that gain most, however many layers there are.
constexpr std::ptrdiff_t max_tried = 32;
constexpr std::size_t max_kinds_of_plane = 3;
/// The range of the delay before a new search. An element may have moved to where it can use a plane, and a
/// rejection by the device may have been temporary.
constexpr Duration min_retry_delay = std::chrono::seconds(1);
constexpr Duration max_retry_delay = std::chrono::seconds(64);

/// Whether the two candidates differ at most in their rectangles and their alpha.
bool is_alike(const Candidate& a, const Candidate& b) {
    const auto comparable = [](const Candidate& candidate) {
        PlaneState state = candidate.state;
        state.source = state.area = {};
        state.alpha = 0;
        const bool is_scaled = !candidate.obstacle && candidate.state.is_scaled();
        return std::tuple{candidate.key,
                          state,
                          is_scaled,
                          candidate.covers,
                          candidate.unreadable,
                          candidate.is_cursor,
                          candidate.is_critical,
                          candidate.obstacle};
    };
    return comparable(a) == comparable(b);
}

/// Urgent candidates are tried first, and regardless of the time limit. An unreadable candidate is urgent
/// because it is black until it has a plane.
int urgency_of(const Candidate& candidate) {
    return (candidate.is_critical ? 2 : 0) + (candidate.unreadable ? 1 : 0);
}

std::uint64_t key_of(const RenderElement* element) {
    return element != nullptr ? element->key() : 0;
}

}  // namespace

void Activity::note(std::span<const RenderElement> elements) {
    ++frame_;
    for (const RenderElement& element : elements) {
        if (const auto* texture = std::get_if<Texture>(&element.source)) {
            History& history = elements_[element.key()];
            const Rect bounds = element.shape.bounds();
            const bool changed = history.serial != texture->serial || history.bounds != bounds ||
                                 history.alpha != element.alpha;
            const std::uint32_t changes = (history.changes << 1U) | (changed ? 1U : 0U);
            const bool busy = history.busy ? changes != 0 : std::popcount(changes) >= 4;
            history = {texture->serial, bounds, element.alpha, changes, busy, frame_};
        }
    }
    std::erase_if(elements_, [this](const auto& entry) { return entry.second.seen_in != frame_; });
}

bool Activity::is_busy(std::uint64_t key) const {
    const auto found = elements_.find(key);
    return found != elements_.end() && found->second.busy;
}

bool Plan::composes() const {
    return std::ranges::find(layout, nullptr, &PlaneAssignment::element) != layout.end();
}

bool Plan::has_layers_on_planes() const {
    return layout.size() > (composes() ? 1U : 0U);
}

Plan Planner::plan(const Snapshot& snapshot, Instant now, const std::function<bool()>& has_time) {
    now_ = now;
    if (!device_.allows_direct_scanout()) {
        planes_ = device_.planes();
        return {only_composition(), {snapshot.elements.size(), NoPlane::no_planes}};
    }
    if (!update_candidates(snapshot) || !revalidate_choice()) {
        restart_search();
    }
    continue_search(has_time);
    return finish(snapshot);
}

Plan Planner::fall_back(const Snapshot& snapshot) {
    for (std::size_t i = 0; i < candidates_.size(); ++i) {
        reasons_[i] = candidates_[i].obstacle.value_or(NoPlane::refused);
    }
    untried_.clear();
    searched_at_ = now_;
    choice_ = {.layout = only_composition()};
    return finish(snapshot);
}

/// Updates the candidates from the snapshot. Returns false if the search must restart.
bool Planner::update_candidates(const Snapshot& snapshot) {
    elements_ = std::span(snapshot.elements).subspan(count_black(snapshot.elements));
    activity_.note(elements_);
    const auto planes_before = std::exchange(planes_, device_.planes());
    const auto before = std::exchange(candidates_, find_candidates(elements_, planes_, device_, readable_));
    const auto busy_before = std::exchange(busy_, {});
    for (const Candidate& candidate : candidates_) {
        busy_.push_back(!candidate.obstacle && activity_.is_busy(candidate.key));
    }
    if (planes_ != planes_before || !std::ranges::equal(candidates_, before, is_alike)) {
        retry_delay_ = min_retry_delay;
        return false;
    }
    const auto eligible = std::ranges::count(candidates_, std::optional<NoPlane>(), &Candidate::obstacle);
    if (std::cmp_equal(eligible, choice_.members.size())) {
        return true;
    }
    has_moved_ |= !std::ranges::equal(candidates_, before, {}, &Candidate::state, &Candidate::state);
    if (std::ranges::count(reasons_, NoPlane::refused) > 0 && now_ >= searched_at_ + retry_delay_) {
        retry_delay_ = std::min(2 * retry_delay_, max_retry_delay);
        return false;
    }
    return busy_ == busy_before && !(has_moved_ && now_ >= searched_at_ + min_retry_delay);
}

bool Planner::revalidate_choice() {
    if (choice_.members.empty()) {
        choice_.layout = only_composition();
        return true;
    }
    // The old layout points into the previous snapshot.
    choice_.layout.clear();
    const auto requests = requests_of(choice_.members, choice_.arrangement);
    auto layout = requests ? assign_planes(*requests, planes_) : std::nullopt;
    if (!layout || !is_accepted(*layout)) {
        return false;
    }
    choice_.layout = std::move(*layout);
    return true;
}

void Planner::restart_search() {
    searched_at_ = now_;
    has_moved_ = false;
    choice_ = {};
    untried_.clear();
    reasons_.clear();
    for (std::size_t i = 0; i < candidates_.size(); ++i) {
        reasons_.emplace_back(candidates_[i].obstacle.value_or(NoPlane::no_plane_left));
        if (!candidates_[i].obstacle) {
            untried_.push_back(i);
        }
    }
    if (!untried_.empty() && untried_.size() == candidates_.size() && untried_.size() <= planes_.size()) {
        choice_.members = untried_;
        if (revalidate_choice()) {
            untried_.clear();
            std::ranges::fill(reasons_, std::nullopt);
            return;
        }
    }
    choice_ = {.layout = only_composition()};

    std::vector<std::tuple<int, bool, std::int64_t>> gains(candidates_.size());
    for (const std::size_t i : untried_) {
        // YUV is expensive to draw, and is likely to keep changing even if it has only just appeared.
        const bool is_video =
            info_of(candidates_[i].state.format).is_yuv() || std::get<Texture>(elements_[i].source).is_video;
        const std::int64_t weight = is_video ? 256 : busy_[i] ? 64 : 1;
        // The cursor ranks high because it has a dedicated plane and may move at any moment.
        gains[i] = {urgency_of(candidates_[i]), candidates_[i].is_cursor,
                    weight * elements_[i].visible.area()};
    }
    std::ranges::sort(untried_, {}, [&gains](std::size_t i) { return std::pair{gains[i], i}; });
    if (std::ssize(untried_) > max_tried) {
        untried_.erase(untried_.begin(), untried_.end() - max_tried);
    }
}

void Planner::continue_search(const std::function<bool()>& has_time) {
    const auto cannot_wait = [this] { return urgency_of(candidates_[untried_.back()]) > 0; };
    for (bool first = true; !untried_.empty() && (first || cannot_wait() || has_time()); first = false) {
        const std::size_t added = untried_.back();
        untried_.pop_back();
        consider(added);
    }
    for (const std::size_t i : untried_) {
        reasons_[i] = NoPlane::out_of_time;
    }
}

void Planner::consider(std::size_t added) {
    reasons_[added] = try_with(added);
    if (reasons_[added]) {
        return;
    }
    const auto urgency = [this](std::size_t i) { return urgency_of(candidates_[i]); };
    // Elements beneath this one may have been composed only because it was, so try them again.
    for (std::size_t i = 0; i < added; ++i) {
        if (reasons_[i] == NoPlane::stacking &&
            !intersect(candidates_[i].state.area, candidates_[added].state.area).empty()) {
            reasons_[i] = NoPlane::out_of_time;
            untried_.insert(std::ranges::upper_bound(untried_, urgency(i), {}, urgency), i);
        }
    }
}

std::optional<NoPlane> Planner::try_with(std::size_t added) {
    std::vector<std::size_t> members = choice_.members;
    members.insert(std::ranges::upper_bound(members, added), added);
    if (members.size() + (needs_no_composition(members) ? 0 : 1) > planes_.size()) {
        return NoPlane::no_plane_left;
    }
    const RenderElement* const element = &elements_[added];
    std::optional<Layout> first_refused;
    bool lacks_planes = false;
    for (const Arrangement arrangement : arrangements_for(members)) {
        auto requests = requests_of(members, arrangement);
        if (!requests) {
            continue;
        }
        std::vector<const PlaneCaps*> excluded;
        while (excluded.size() < max_kinds_of_plane) {
            std::ranges::find(*requests, element, &PlaneRequest::element)->excluded = excluded;
            auto layout = assign_planes(*requests, planes_);
            if (!layout) {
                lacks_planes |= excluded.empty() && !assign_planes(*requests, planes_, Order::ignored);
                break;
            }
            if (is_accepted(*layout)) {
                choice_ = {std::move(members), arrangement, std::move(*layout)};
                return std::nullopt;
            }
            excluded.push_back(&std::ranges::find(*layout, element, &PlaneAssignment::element)->plane->caps);
            if (!first_refused) {
                first_refused = std::move(layout);
            }
        }
    }
    if (!first_refused) {
        return lacks_planes ? NoPlane::no_plane_left : NoPlane::stacking;
    }
    // A test commit gives no reason. One more test without scaling shows whether scaling was the cause.
    PlaneState& state = std::ranges::find(*first_refused, element, &PlaneAssignment::element)->state;
    if (!state.is_scaled()) {
        return NoPlane::refused;
    }
    const Rect both =
        intersect(rect_of(state.area.size()), rect_of(transformed(state.source.size(), state.transform)));
    const Size source = transformed(both.size(), state.transform);
    state.source = {state.source.x, state.source.y, source.width, source.height};
    state.area = {state.area.x, state.area.y, both.width, both.height};
    return device_.test_commit(*first_refused) ? NoPlane::scaling : NoPlane::refused;
}

std::vector<Planner::Arrangement> Planner::arrangements_for(std::span<const std::size_t> members) const {
    std::vector<Arrangement> arrangements{{}};
    if (needs_no_composition(members)) {
        if (members.size() < planes_.size()) {
            arrangements.push_back({.always_composes = true});
        }
    } else if (split_underlay_overlay(candidates_, members, Side::over) !=
               split_underlay_overlay(candidates_, members, Side::under)) {
        arrangements.push_back({.side = Side::under});
    }
    return arrangements;
}

/// If the cursor is the only element, the primary plane still needs an empty composition.
bool Planner::needs_no_composition(std::span<const std::size_t> members) const {
    return members.size() == candidates_.size() && !candidates_.front().is_cursor;
}

std::optional<std::vector<PlaneRequest>> Planner::requests_of(std::span<const std::size_t> members,
                                                              Arrangement arrangement) const {
    std::vector<PlaneRequest> requests;
    const auto add = [&](const PlaneState& state, const RenderElement* element) {
        const auto now = std::ranges::find(choice_.layout, element, &PlaneAssignment::element);
        const auto previous = std::ranges::find(previous_, key_of(element), &PreviousAssignment::key);
        requests.push_back({state, element,
                            now != choice_.layout.end()   ? now->plane
                            : previous != previous_.end() ? previous->plane
                                                          : nullptr});
    };
    const auto add_all = [&](std::span<const std::size_t> indices) {
        for (const std::size_t i : indices) {
            add(candidates_[i].state, &elements_[i]);
            if (candidates_[i].is_cursor) {
                requests.back().preferred_plane = *std::ranges::find(
                    planes_, PlaneKind::cursor, [](const Plane* plane) { return plane->caps.kind; });
            }
        }
    };
    if (needs_no_composition(members) && !arrangement.always_composes) {
        add_all(members);
        return requests;
    }
    const auto sides = split_underlay_overlay(candidates_, members, arrangement.side);
    if (!sides) {
        return std::nullopt;
    }
    add_all(sides->under);
    add(device_.composition_state(!sides->under.empty()), nullptr);
    add_all(sides->over);
    return requests;
}

bool Planner::is_accepted(const Layout& layout) {
    const auto is_same = [](const PlaneAssignment& assignment, const PreviousAssignment& previous) {
        return assignment.plane == previous.plane && assignment.z == previous.z &&
               assignment.state == previous.state;
    };
    return std::ranges::equal(layout, previous_, is_same) || device_.test_commit(layout);
}

Layout Planner::only_composition() const {
    return {{planes_.front(), planes_.front()->lowest_z, device_.composition_state(false)}};
}

Plan Planner::finish(const Snapshot& snapshot) {
    previous_.clear();
    for (const PlaneAssignment& assignment : choice_.layout) {
        previous_.push_back({key_of(assignment.element), assignment.plane, assignment.z, assignment.state});
    }
    Plan plan{.layout = choice_.layout};
    plan.reasons.assign(snapshot.elements.size() - elements_.size(),
                        plan.composes() ? std::optional(NoPlane::color) : std::nullopt);
    plan.reasons.insert(plan.reasons.end(), reasons_.begin(), reasons_.end());
    for (std::size_t i = 0; i < candidates_.size(); ++i) {
        if (candidates_[i].unreadable && reasons_[i] == NoPlane::refused && retry_delay_ < max_retry_delay) {
            plan.plan_again = searched_at_ + retry_delay_;
        }
    }
    plan.plan_again = untried_.empty() ? plan.plan_again : now_;
    return plan;
}

std::shared_ptr<const Snapshot> composition_snapshot(std::shared_ptr<const Snapshot> snapshot,
                                                     const Layout& layout, const FormatSet& readable) {
    const auto is_black = [&readable](const RenderElement& element) {
        return is_unreadable(element, readable);
    };
    if (layout.size() <= 1 && std::ranges::none_of(snapshot->elements, is_black)) {
        return snapshot;
    }
    const auto composition = std::ranges::find(layout, nullptr, &PlaneAssignment::element);
    Snapshot left{.size = snapshot->size};
    for (const RenderElement& element : snapshot->elements) {
        const auto assignment = std::ranges::find(layout, &element, &PlaneAssignment::element);
        if (assignment < composition) {
            left.elements.push_back({.layer = element.layer,
                                     .shape = element.shape,
                                     .opaque = true,
                                     .source = Hole{},
                                     .variant = element.variant});
        } else if (assignment == layout.end()) {
            blacken_if_unreadable(left.elements.emplace_back(element), readable);
        }
    }
    // Recompute occlusion without the overlays, so that the composition is still valid when one moves.
    find_visible(left.elements);
    std::erase_if(left.elements, [](const RenderElement& element) { return element.visible.empty(); });
    return std::make_shared<const Snapshot>(std::move(left));
}

}  // namespace surface::compositor
