#pragma once

#include <functional>
#include <string>
#include <vector>

#include "compositor/base/signal.h"
#include "compositor/core/outputs.h"

namespace surface::compositor {

/// Turns the displays off after a time without input, and on again with the next input event.
class Idle {
public:
    /// Without a timeout, the displays stay on.
    Idle(Outputs& outputs, Clock& clock, std::optional<Duration> timeout);
    void set_timeout(std::optional<Duration> timeout);

    /// Restarts the timeout. Returns true if the call has woken a display.
    bool note_activity();
    /// Keeps the displays on while the returned connection exists and `applies` returns true.
    SignalConnection inhibit(std::function<bool()> applies);

private:
    void on_time();

    Outputs& outputs_;
    Clock& clock_;
    std::optional<Duration> timeout_;
    Instant last_activity_;
    Timer timer_;
    Signal<bool&> is_inhibited_;
    std::vector<std::string> turned_off_;
};

}  // namespace surface::compositor
