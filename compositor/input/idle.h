#pragma once

#include <functional>
#include <string>
#include <vector>

#include "compositor/base/signal.h"
#include "compositor/core/compositor.h"

namespace surface::compositor {

/// Turns the displays off after a time without input, and on again with the next.
class Idle {
public:
    /// Without a timeout it does nothing.
    Idle(Compositor& compositor, std::optional<Duration> timeout);
    void set_timeout(std::optional<Duration> timeout);

    /// True if that has woken the displays.
    bool note_activity();
    /// While the result lives and `applies` says so, the time does not run out.
    SignalConnection inhibit(std::function<bool()> applies);

private:
    void on_time();

    Compositor& compositor_;
    std::optional<Duration> timeout_;
    Instant last_activity_;
    Timer timer_;
    Signal<bool&> is_inhibited_;
    std::vector<std::string> turned_off_;
};

}  // namespace surface::compositor
