#pragma once

#include <functional>

#include "compositor/base/clock.h"

namespace surface::compositor {

/// Measures the time without input. An input event sets no timer, unless it ends an idle period.
class IdleClock {
public:
    /// Calls back when there has been no input for its timeout, and again with the next input.
    class Watch {
    public:
        enum class Inhibitors : std::uint8_t { obeyed, ignored };

        /// The first timeout counts from now.
        Watch(IdleClock& idle_clock, Duration timeout, Inhibitors inhibitors,
              std::function<void(bool is_idle)> on_change);

        /// Acts as input would, for this watch alone.
        void restart();
        void set_timeout(Duration timeout);
        [[nodiscard]] bool is_idle() const { return resumption_.has_value(); }

    private:
        void on_time();

        IdleClock& idle_clock_;
        Duration timeout_;
        Inhibitors inhibitors_;
        std::function<void(bool)> on_change_;
        Instant start_;
        Timer timer_;
        std::optional<SignalConnection> resumption_;  ///< Set while the watch is idle.
    };

    /// `is_inhibited` says whether an inhibitor applies at this moment.
    IdleClock(Clock& clock, std::function<bool()> is_inhibited)
        : clock_(clock), is_inhibited_(std::move(is_inhibited)), last_input_(clock.now()) {}

    void note_input();
    /// Postpones the watches that obey inhibitors, but ends no idle period.
    void note_inhibited() { last_inhibited_ = clock_.now(); }
    [[nodiscard]] Duration time_since_input() const { return clock_.now() - last_input_; }

private:
    /// Asks whether an inhibitor applies, and returns when one last did.
    Instant check_inhibitors();

    Clock& clock_;
    std::function<bool()> is_inhibited_;
    Instant last_input_;
    Instant last_inhibited_;
    Instant next_check_;
    Signal<> input_;
};

}  // namespace surface::compositor
