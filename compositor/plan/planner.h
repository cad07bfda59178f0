#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "compositor/plan/stacking.h"

namespace surface::compositor {

/// Says which elements of a snapshot go on which planes. It points into the snapshot.
struct Plan {
    Layout layout;
    /// For each element, why it is composed. Empty for an element that is on a plane or needs no drawing.
    std::vector<std::optional<NoPlane>> reasons;
    /// When to make another frame even if nothing changes. Set if the search is unfinished, or if an
    /// unreadable layer is black and may still get a plane.
    std::optional<Instant> plan_again{};

    [[nodiscard]] bool composes() const;
    [[nodiscard]] bool has_layers_on_planes() const;
};

/// Tracks which Texture elements change often. Static elements cause no damage, so a plane saves little for
/// them.
class Activity {
public:
    /// Call once for each frame.
    void note(std::span<const RenderElement> elements);
    /// An element becomes busy after 4 changes within 32 frames, and idle after 32 frames without a change.
    [[nodiscard]] bool is_busy(std::uint64_t key) const;

private:
    struct History {
        std::uint64_t serial = 0;
        Rect bounds;
        float alpha = 0;
        std::uint32_t changes = 0;  ///< One bit per frame. Bit 0 is the newest frame.
        bool busy = false;
        std::uint64_t seen_in = 0;
    };

    std::unordered_map<std::uint64_t, History> elements_;
    std::uint64_t frame_ = 0;
};

/// Assigns render elements to planes for each frame of one display. It does I/O only through the device, and
/// reads no clock.
class Planner {
public:
    /// `readable` lists the formats and modifiers that the renderer can import.
    Planner(PlaneDevice& device, FormatSet readable) : device_(device), readable_(std::move(readable)) {}

    /// Tries all critical and unreadable candidates, and at least one candidate. It then continues while
    /// `has_time` returns true.
    Plan plan(const Snapshot& snapshot, Instant now, const std::function<bool()>& has_time);
    /// Call this if the real commit of the last plan failed. The new plan composes everything, and so do
    /// later plans until the next search.
    Plan fall_back(const Snapshot& snapshot);

private:
    /// How the candidates on planes lie relative to the composition.
    struct Arrangement {
        Side side = Side::over;
        /// The composition is shown even if every candidate has a plane, so that it can fill the primary
        /// plane.
        bool always_composes = false;
    };

    /// A set of candidates that the device has accepted.
    struct Choice {
        std::vector<std::size_t> members;  ///< Sorted.
        Arrangement arrangement{};
        Layout layout;
    };

    bool update_candidates(const Snapshot& snapshot);
    bool revalidate_choice();
    void restart_search();
    void continue_search(const std::function<bool()>& has_time);
    void consider(std::size_t added);
    std::optional<NoPlane> try_with(std::size_t added);
    [[nodiscard]] std::vector<Arrangement> arrangements_for(std::span<const std::size_t> members) const;
    [[nodiscard]] bool needs_no_composition(std::span<const std::size_t> members) const;
    [[nodiscard]] std::optional<std::vector<PlaneRequest>> requests_of(std::span<const std::size_t> members,
                                                                       Arrangement arrangement) const;
    bool is_accepted(const Layout& layout);
    [[nodiscard]] Layout only_composition() const;
    Plan finish(const Snapshot& snapshot);

    /// One plane assignment of the previous frame.
    struct PreviousAssignment {
        std::uint64_t key = 0;
        const Plane* plane = nullptr;
        std::uint32_t z = 0;
        PlaneState state;
    };

    PlaneDevice& device_;
    FormatSet readable_;
    Activity activity_;

    // The state of the current frame. `elements_`, `candidates_`, `busy_` and `reasons_` share their indices.
    std::vector<const Plane*> planes_;
    std::span<const RenderElement> elements_;
    std::vector<Candidate> candidates_;
    std::vector<bool> busy_;
    std::vector<std::optional<NoPlane>> reasons_;
    Choice choice_;

    std::vector<PreviousAssignment> previous_;
    std::vector<std::size_t> untried_;  ///< Sorted so that the candidate that gains most is last.
    Instant now_;
    Instant searched_at_;
    Duration retry_delay_{};  ///< How long to wait before testing a rejected candidate again.
    bool has_moved_ = false;  ///< A candidate has moved since the search began.
};

/// Returns what the renderer must draw: the elements that have no plane, and a hole for each underlay plane.
/// Unreadable elements become black. With an empty layout, the renderer draws all elements.
std::shared_ptr<const Snapshot> composition_snapshot(std::shared_ptr<const Snapshot> snapshot,
                                                     const Layout& layout, const FormatSet& readable);

}  // namespace surface::compositor
