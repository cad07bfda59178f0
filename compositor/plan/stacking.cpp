#include "compositor/plan/stacking.h"

#include <algorithm>

namespace surface::compositor {
namespace {

bool overlap(const PlaneState& a, const PlaneState& b) {
    return !intersect(a.area, b.area).empty();
}

/// A depth-first search that places one request at a time, at the lowest possible z.
class Assignment {
public:
    Assignment(std::span<const PlaneRequest> requests, std::span<const Plane* const> planes, Order order)
        : requests_(requests), primary_(planes.front()), order_(order) {
        for (const PlaneRequest& request : requests) {
            std::vector<const Plane*>& fitting = choices_.emplace_back();
            for (const Plane* plane : planes) {
                const auto is_like = [plane](const PlaneCaps* other) { return *other == plane->caps; };
                if (!check_plane_support(plane->caps, request.state) &&
                    std::ranges::none_of(request.excluded, is_like)) {
                    fitting.insert(plane == request.preferred_plane ? fitting.begin() : fitting.end(), plane);
                }
            }
        }
    }

    std::optional<Layout> run() && {
        const bool possible = std::ranges::none_of(choices_, &std::vector<const Plane*>::empty);
        return possible && place_next() ? std::optional(std::move(layout_)) : std::nullopt;
    }

private:
    bool place_next() {
        const std::size_t index = layout_.size();
        if (!is_taken(primary_) && !can_use_primary_later()) {
            return false;
        }
        if (index == requests_.size()) {
            return true;
        }
        const PlaneRequest& request = requests_[index];
        return std::ranges::any_of(choices_[index], [&](const Plane* plane) {
            const auto z = steps_left_ > 0 && !is_taken(plane) ? z_for(*plane, request.state) : std::nullopt;
            if (!z) {
                return false;
            }
            --steps_left_;
            layout_.push_back({plane, *z, request.state, request.element});
            if (place_next()) {
                return true;
            }
            layout_.pop_back();
            return false;
        });
    }

    [[nodiscard]] bool is_taken(const Plane* plane) const {
        return std::ranges::find(layout_, plane, &PlaneAssignment::plane) != layout_.end();
    }

    [[nodiscard]] bool can_use_primary_later() const {
        for (std::size_t later = layout_.size(); later < requests_.size(); ++later) {
            if (std::ranges::count(choices_[later], primary_) > 0 &&
                z_for(*primary_, requests_[later].state)) {
                return true;
            }
        }
        return false;
    }

    [[nodiscard]] std::optional<std::uint32_t> z_for(const Plane& plane, const PlaneState& state) const {
        std::uint32_t z = plane.lowest_z;
        if (order_ == Order::ignored) {
            return z;
        }
        for (const PlaneAssignment& below : layout_) {
            z = overlap(below.state, state) ? std::max(z, below.z + 1) : z;
        }
        // Some devices refuse two planes at one z even if they do not overlap.
        while (z < plane.highest_z && std::ranges::find(layout_, z, &PlaneAssignment::z) != layout_.end()) {
            ++z;
        }
        return z <= plane.highest_z ? std::optional(z) : std::nullopt;
    }

    std::span<const PlaneRequest> requests_;
    const Plane* primary_;
    Order order_;
    std::vector<std::vector<const Plane*>> choices_;
    Layout layout_;
    /// Limits the search. A solution is usually found early, but ruling one out can take factorial time.
    int steps_left_ = 512;
};

}  // namespace

std::optional<Sides> split_underlay_overlay(std::span<const Candidate> candidates,
                                            std::span<const std::size_t> chosen, Side preferred) {
    Sides sides;
    for (std::size_t k = chosen.size(); k-- > 0;) {
        const Candidate& candidate = candidates[chosen[k]];
        bool under = preferred == Side::under && candidate.covers;
        for (std::size_t above = chosen[k] + 1; above < candidates.size() && !under; ++above) {
            under = overlap(candidate.state, candidates[above].state) &&
                    std::ranges::count(sides.over, above) == 0;
        }
        if (under && !candidate.covers) {
            return std::nullopt;
        }
        auto& side = under ? sides.under : sides.over;
        side.insert(side.begin(), chosen[k]);
    }
    return sides;
}

std::optional<Layout> assign_planes(std::span<const PlaneRequest> requests,
                                    std::span<const Plane* const> planes, Order order) {
    return requests.size() <= planes.size() ? Assignment(requests, planes, order).run() : std::nullopt;
}

}  // namespace surface::compositor
