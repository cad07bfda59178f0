#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <set>

#include <surface/clock.h>

#include "compositor/scene/draw_cost.h"

namespace surface::compositor {

/// What layers add to each frame of a display.
struct Load {
    DrawCost drawing = 0;     ///< For repainting the whole screen.
    std::int64_t layers = 0;  ///< To visit and to latch, on the scene's thread.
};

/// Combines an account's counts from one frame. Any of the maps may lack the account.
Load load_of(Account account, const std::map<Account, DrawCost>& drawing,
             const std::map<Account, std::int64_t>& visited, const std::map<Account, std::int64_t>& latched);

struct AccountLoad {
    std::uint32_t uid = 0;
    Load load;
};
using Loads = std::map<Account, AccountLoad>;

struct LoadLimits {
    Load all_users;
    Load critical;
    /// A user below this load is never held back, as showing a cached picture would save little.
    Load ordinary;
};

/// Returns the accounts to hold back, so that the others fit within the limits. The user with the greatest
/// load goes first, with its heaviest clients. An account in `held` is released only well below the limits.
std::set<Account> choose_held_back(const Loads& loads, const LoadLimits& limits,
                                   const std::set<Account>& held);

/// Learns how fast a display's renderer is, and derives how much a frame may draw.
class DrawBudget {
public:
    /// The part of a refresh that drawing may take while clients share the display.
    static Duration shared_time(Duration refresh_period) { return refresh_period * 2 / 5; }
    /// How long a frame may take that no other client waits for.
    static constexpr Duration lone_time = std::chrono::milliseconds(100);

    void record_drawing(DrawCost cost, Duration time);
    /// `time` is how long the scene's thread took to latch and flatten them. See Load::layers.
    void record_layers(std::int64_t layers, Duration time);
    [[nodiscard]] Duration time_for(DrawCost cost) const;
    /// `time` is how long drawing may take.
    [[nodiscard]] LoadLimits limits(Size screen, Duration time) const;

private:
    /// The time for one unit of work in recent frames.
    struct Speed {
        double nanoseconds = 0;
        std::deque<double> samples{};

        void record(std::int64_t units, Duration time);
        [[nodiscard]] std::int64_t units_in(Duration time) const;
    };

    // Until there are samples, these are guesses for a desktop processor.
    Speed drawing_{0.35};
    Speed layers_{300};
};

}  // namespace surface::compositor
