#pragma once

#include <functional>
#include <map>
#include <set>

#include "compositor/core/budgets.h"
#include "compositor/core/events.h"
#include "compositor/render/renderers.h"
#include "protocol/inspect.h"

namespace surface::compositor {

using AccountFilter = std::function<bool(Account)>;

struct LatchOutcome {
    std::map<Account, std::int64_t> applied;  ///< The number of entries.
    std::set<Account> skipped;  ///< The accounts that have waiting entries, and were filtered out.
};

/// What all outputs share.
struct OutputContext {
    Clock& clock;
    const Scene& scene;
    Renderers& renderers;
    Budgets& budgets;
    CompositorEvents& events;
    std::uint64_t& last_tick_id;
    /// The first step of a frame: applies those accounts' changes that have waited for that present time.
    std::function<LatchOutcome(Output&, Instant, const AccountFilter&)> latch =
        [](Output&, Instant, const AccountFilter&) { return LatchOutcome(); };
    /// Keeps outputs from starting. See Outputs::hold_picture().
    bool holds_picture = false;
    wire::Aids aids{};
};

}  // namespace surface::compositor
