#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <set>
#include <vector>

#include "compositor/scene/flatten.h"
#include "compositor/scene/resolved_state.h"

/// Flattening for a display on which some accounts are held back. A layer of such an account is left out,
/// with everything that is stacked in it. Elements from an earlier time take its place.
namespace surface::compositor {

/// Orders the layers that are stacked in one parent.
struct StackingKey {
    bool is_critical = false;
    std::int32_t z = 0;
    StackOrder order{};

    auto operator<=>(const StackingKey&) const = default;
};

/// Where a run lay when it was flattened. A run is a series of layers that are stacked in one parent, have
/// another account than that parent, and have no other account's elements between them.
struct RunPlace {
    LayerId parent{};
    StackingKey lowest;
    StackingKey highest;
    /// The layers have `parent` as their anchor, so they inherit nothing from it.
    bool is_relative = false;
    /// What the layers inherited. If that changes, the run's cached elements follow at once.
    ResolvedState inherited;
    Affine from_output;  ///< From the elements' coordinates to the parent's.
};

/// Buffer ids are unique, and no layer's id has the top bit.
constexpr LayerId id_for_picture(std::uint64_t buffer_id) {
    return LayerId{buffer_id | std::uint64_t{1} << 63U};
}
constexpr bool is_picture(LayerId id) {
    return static_cast<std::uint64_t>(id) >> 63U != 0;
}

/// Half-open.
struct IndexRange {
    std::size_t begin = 0;
    std::size_t end = 0;
};

/// A run in a snapshot.
struct LayerRun {
    Account account{};  ///< Of the lowest layer.
    RunPlace place;
    IndexRange elements;
    IndexRange placements;
};

/// What is shown in place of a run: a cached picture or, until there is one, the run's last elements.
struct CachedRun {
    std::uint32_t uid = 0;
    Account account{};
    RunPlace place;
    std::vector<RenderElement> elements;
    bool has_secure = false;
    std::shared_ptr<const PictureContents> contents{};
};

/// Says which accounts to hold back. With the defaults, none is.
struct HeldBack {
    std::set<Account> skipped{};
    std::vector<const CachedRun*> cached{};
    /// The accounts whose pictures are about to be drawn. Only their runs are listed, and each run includes
    /// all that is stacked in it. Occlusion is not computed.
    std::set<Account> redrawn{};
    /// How many layers each account is known to have on the display.
    std::map<Account, std::int64_t> known_layers{};
    /// How many further layers the walk visits for each user. It leaves out the rest.
    std::int64_t max_new_layers = INT64_MAX;
    /// Cached elements that go stale before this time are left out.
    Instant shown_until{};
};

struct FlatFrame {
    Snapshot snapshot;
    /// Ordered by their first elements. A run comes before the runs that are stacked in it.
    std::vector<LayerRun> runs{};
    /// How many layers each account has made the walk visit.
    std::map<Account, std::int64_t> layers{};
    /// The accounts that lack layers because of HeldBack::max_new_layers. The caller must hold them back.
    std::set<Account> incomplete{};
    /// For each user with cached runs, a hash that changes when the runs no longer fit their surroundings: a
    /// parent has changed, or other elements have come between the layers of a run.
    std::map<std::uint32_t, std::uint64_t> surroundings{};
    /// The sessions that own the layers in the redrawn runs.
    std::set<std::uint64_t> sessions{};
    /// When the first cached element goes stale.
    std::optional<Instant> stale_at{};
};

/// Like flatten(), but only visits the layers that can appear on the display and are not held back.
FlatFrame flatten_frame(const Scene& scene, const Viewport& viewport, const HeldBack& held_back);

}  // namespace surface::compositor
