#pragma once

#include <map>
#include <optional>
#include <ranges>

#include "compositor/scene/held_back.h"

namespace surface::compositor {

/// Does the accounting of flatten_frame(): it decides which layers the walk visits, and fills in everything
/// in the FlatFrame but the snapshot.
class RunTracker {
public:
    /// What the tracker remembers while the walk goes through the layers that are stacked in one parent.
    struct Siblings {
        std::optional<std::size_t> last_run;
        std::vector<const CachedRun*> cached;  ///< Those that have been passed.
    };

    RunTracker(const Scene& scene, const HeldBack& held_back, FlatFrame& frame);

    /// Counts layers against the account. Returns false if they are to be left out.
    [[nodiscard]] bool admits(Account account, std::size_t layers);
    /// Notes that the walk has left out the account's layers in `layer`, or that critical layer itself. There
    /// may be no cached run yet that could show the change, as when a hidden parent is shown.
    void note_left_out(Account account, LayerId layer);
    [[nodiscard]] bool is_incomplete(Account account) const { return frame_.incomplete.contains(account); }
    [[nodiscard]] auto cached_in(LayerId parent) const {
        const auto [begin, end] = cached_.equal_range(parent);
        return std::ranges::subrange(begin, end) | std::views::values;
    }
    [[nodiscard]] bool is_redrawing() const { return !held_back_.redrawn.empty(); }
    [[nodiscard]] bool is_in_redrawn_run() const { return is_in_redrawn_run_; }
    /// Notes that a redrawn run depends on the layer.
    void note_dependency(const Layer& layer);

    /// Call this before the visit of a layer whose account differs from its parent's. If it returns true,
    /// call end_run() after the visit. `make_place` is only called for a run's first layer.
    template <class MakePlace>
    bool begin_run(Siblings& siblings, Account account, bool is_relative, MakePlace make_place) {
        if (is_redrawing() && !held_back_.redrawn.contains(account)) {
            return false;
        }
        if (!continues_run(siblings, account, is_relative)) {
            siblings.last_run = frame_.runs.size();
            frame_.runs.push_back({account,
                                   make_place(),
                                   {frame_.snapshot.elements.size()},
                                   {frame_.snapshot.placements.size()}});
        }
        is_in_redrawn_run_ = is_redrawing();
        return true;
    }
    void end_run(const Siblings& siblings, StackingKey key);

    /// Notes that the sibling with that key has added elements.
    void note_elements(const Siblings& siblings, StackingKey key);
    /// `change_serial` is the scene's.
    void note_cached(Siblings& siblings, const CachedRun& run, const ResolvedState& inherited,
                     std::uint64_t change_serial);
    /// Whether a cached element can stay on the screen for this frame.
    [[nodiscard]] bool is_fresh(const RenderElement& element);

private:
    [[nodiscard]] std::uint32_t user_of(Account account) const;
    [[nodiscard]] bool continues_run(const Siblings& siblings, Account account, bool is_relative) const;

    const Scene& scene_;
    const HeldBack& held_back_;
    FlatFrame& frame_;
    std::multimap<LayerId, const CachedRun*> cached_;
    std::map<std::uint32_t, std::int64_t> new_layers_;  ///< By user.
    bool is_in_redrawn_run_ = false;
};

}  // namespace surface::compositor
