#pragma once

#include <surface/clock.h>
#include <surface/fd.h>

#include "tests/support/process.h"

namespace surface::bench {

/// Receives a daemon's watchdog pings in place of systemd, and never kills the daemon.
class Watchdog {
public:
    /// The daemon pings five times in the watchdog's interval. The service's interval of 5 s would hide
    /// short stalls.
    static constexpr std::chrono::milliseconds time_between_pings{60};

    Watchdog();

    /// The variables for the daemon.
    [[nodiscard]] test::Environment environment() const;
    /// Times the pings until the deadline. Gaps count from the first call.
    void listen_until(Instant deadline);
    /// Includes the time since the last ping.
    [[nodiscard]] Duration longest_gap() const { return longest_gap_; }

private:
    test::TempDir directory_;
    Fd socket_;
    std::optional<Instant> last_ping_;
    Duration longest_gap_{};
};

}  // namespace surface::bench
