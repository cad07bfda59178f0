#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "compositor/plan/activity.h"
#include "compositor/plan/stacking.h"

namespace surface::compositor {

/// How one snapshot reaches the screen. It points into that snapshot.
struct Plan {
    Layout layout;
    /// For each item that is composed, why; nothing for one on a plane, or that needs no drawing.
    std::vector<std::optional<NoPlane>> reasons;
    /// When a frame is worth making even if nothing changes: the search is unfinished, or a layer is black
    /// for want of a plane that it may yet get.
    std::optional<Instant> plan_again{};

    [[nodiscard]] bool composes() const;
    [[nodiscard]] bool has_layers_on_planes() const;
};

/// Decides which items get planes, frame after frame, for one display. It does no I/O but through the device,
/// and reads no clock.
class Planner {
public:
    /// `readable` is what the renderer imports.
    Planner(PlaneDevice& device, FormatSet readable) : device_(device), readable_(std::move(readable)) {}

    /// Tries at least one more candidate, and goes on while it `has_time`.
    Plan plan(const Snapshot& snapshot, Instant now, const std::function<bool()>& has_time);
    /// The device would not show the last plan after all. This one composes everything, as will those that
    /// follow until the next search.
    Plan fall_back(const Snapshot& snapshot);

private:
    /// A set of candidates that the device has accepted.
    struct Choice {
        std::vector<std::size_t> members;  ///< Sorted.
        Side side = Side::over;
        Layout layout;
    };

    bool take_in(const Snapshot& snapshot);
    bool still_holds();
    void start_over();
    void extend(const std::function<bool()>& has_time);
    void consider(std::size_t newcomer);
    std::optional<NoPlane> try_with(std::size_t newcomer);
    [[nodiscard]] bool needs_no_composition(std::span<const std::size_t> members) const;
    [[nodiscard]] std::optional<std::vector<PlaneRequest>> requests_of(std::span<const std::size_t> members,
                                                                       Side side) const;
    bool is_accepted(const Layout& layout);
    [[nodiscard]] Layout only_composition() const;
    Plan finish(const Snapshot& snapshot);

    /// What the layout of the frame before had on one plane.
    struct Former {
        std::uint64_t key = 0;
        const Plane* plane = nullptr;
        std::uint32_t z = 0;
        PlaneState view;
    };

    PlaneDevice& device_;
    FormatSet readable_;
    Activity activity_;

    // This frame. The vectors go by candidate.
    std::vector<const Plane*> planes_;
    std::span<const RenderElement> items_;
    std::vector<Candidate> candidates_;
    std::vector<bool> busy_;
    std::vector<std::optional<NoPlane>> reasons_;
    Choice choice_;

    std::vector<Former> former_;
    std::vector<std::size_t> untried_;  ///< The one that gains most is last.
    Instant now_;
    Instant searched_at_;
    Duration wait_timeout_{};  ///< Until what the device has refused is asked for again.
    bool has_moved_ = false;   ///< Since the search began.
};

}  // namespace surface::compositor
