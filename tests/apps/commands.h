#pragma once

// How the tests and the benchmarks start browsers and toolkits.

#include <string>
#include <vector>

#include "tests/support/process.h"

/// Skips a test that needs an app which only the long runs install.
#define NEEDS_LONG_RUNS()                                                \
    do {                                                                 \
        if (!long_runs()) {                                              \
            SKIP_TEST("only `tools/dev test --full` installs this app"); \
        }                                                                \
    } while (false)

namespace surface::test {

using Command = std::vector<std::string>;

/// The path of a file in tests/apps/cards.
std::string card_file(const std::string& name);

// Each browser shows that file fullscreen, and does not use the network.

Command chromium(const std::string& card);
Command firefox(const std::string& card, const TempDir& profile);
Command cog(const std::string& card, const std::string& scale);

/// Chromium's renderer processes: those among the process's descendants.
std::vector<pid_t> renderers_of(pid_t browser);

}  // namespace surface::test
