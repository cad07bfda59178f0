#pragma once

#include <map>
#include <memory>
#include <vector>

#include "compositor/core/cached_pictures.h"

namespace surface::compositor {

/// Keeps one display's frames affordable. In each frame it finds what every account's layers cost, holds back
/// the accounts that do not fit, and shows their cached pictures instead.
class HeldBackClients {
public:
    HeldBackClients(const OutputContext& context, Output& output, const DrawBudget& budget)
        : context_(context), output_(output), budget_(budget) {}

    [[nodiscard]] bool holds(Account account) const { return pictures_of(account) != nullptr; }

    /// Flattens the scene for a frame. `previous` is the result of the last call.
    Snapshot flatten(const Snapshot& previous, const FramePlan& frame, LatchOutcome latched);
    /// Takes the observers of the accounts that are held back.
    void take_observers(std::vector<FrameObserver>& observers);
    /// Call this once the frame has finished. It starts to update the pictures that are out of date.
    void update_pictures();
    /// Releases all accounts.
    void clear();

    /// How long the next frames may take to draw, however fast the recent ones were.
    [[nodiscard]] Duration time_to_reserve() const { return time_to_reserve_; }
    /// Returns what is held back, without the pictures of `except`. It is valid until the event loop runs
    /// again.
    [[nodiscard]] HeldBack held_back(const CachedPictures* except = nullptr) const;
    [[nodiscard]] bool is_up_to_date() const;
    [[nodiscard]] bool is_updating() const;
    /// The sum of Load::layers over the accounts that the last frame did not hold back.
    [[nodiscard]] std::int64_t live_layers() const;

private:
    [[nodiscard]] CachedPictures* pictures_of(Account account) const;
    [[nodiscard]] Loads loads_of(const FlatFrame& frame, const LoadLimits& limits) const;
    [[nodiscard]] std::set<Account> choose(const Loads& loads, const LoadLimits& limits,
                                           const FramePlan& frame) const;
    bool assign(const std::set<Account>& wanted, const Loads& loads, const LoadLimits& limits,
                const Snapshot& previous);
    [[nodiscard]] bool may_stay(Account account, const LoadLimits& limits) const;
    [[nodiscard]] std::vector<CachedRun> last_runs_of(Account account, std::uint32_t uid,
                                                      const Snapshot& previous) const;
    void drop_unwanted();
    void reserve_time(const Snapshot& snapshot, const Loads& loads, const LoadLimits& limits);

    const OutputContext& context_;
    Output& output_;
    const DrawBudget& budget_;
    std::map<std::uint32_t, std::shared_ptr<CachedPictures>> users_;
    std::set<Account> wanted_;
    Duration time_to_reserve_{};

    // Of the last frame.
    LatchOutcome latched_;
    Loads loads_;
    Instant shown_until_;
    std::vector<LayerRun> runs_;
    /// Freeing a picture's thousands of elements takes milliseconds, so it waits until the frame has
    /// finished.
    std::vector<std::shared_ptr<const PictureContents>> previous_pictures_;
    std::map<std::uint32_t, std::uint64_t> surroundings_;
};

}  // namespace surface::compositor
