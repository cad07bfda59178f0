#pragma once

#include <string>
#include <vector>

#include <surface/clock.h>

#include "tests/neighbours/load.h"

namespace surface::bench {

struct TrialOptions {
    std::string daemon;  ///< The program's path.
    int refreshes = 600;
    /// Measure from before the load connects, instead of from its first presented update.
    bool with_start = false;
};

/// Rates are per second.
struct TrialResult {
    double native_rate = 0;
    double wayland_rate = 0;
    int lamp_missed = 0;
    double load_rate = 0;
    double operation_rate = 0;
    double daemon_percent = 0;
    Duration longest_ping_gap{};  ///< This always includes the load's start.
    bool daemon_ended = false;
    std::string lamp_refusal{};        ///< Empty if the lamp was critical.
    std::vector<std::string> notes{};  ///< Refusals of the load, and other things that went wrong.
};

/// Starts a daemon, the measured apps and the load, each in a process of its own. A recipe without `start`
/// measures the apps alone. The time that this takes is bounded, whatever the daemon does.
TrialResult run_trial(const TrialOptions& options, const neighbours::LoadRecipe& recipe);

}  // namespace surface::bench
