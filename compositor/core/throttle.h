#pragma once

#include <functional>

#include "compositor/base/clock.h"

namespace surface::compositor {

/// Limits the FIFO producer of an invisible layer to one buffer per `interval`, by delaying buffer releases.
/// Frames are still latched, so that the layer shows the newest frame when it reappears.
class Throttle {
public:
    /// This is also how long a layer must be invisible before is_hidden() is true, so that a layer being set
    /// up is not throttled.
    static constexpr Duration interval = std::chrono::milliseconds(100);

    /// `on_change` is called when is_hidden() changes, and when holds_releases() becomes false.
    Throttle(Clock& clock, std::function<void()> on_change)
        : clock_(clock), on_change_(std::move(on_change)), timer_(clock, [this] {
              is_hidden_ = true;
              on_change_();
          }) {}

    void set_seen(bool seen) {
        if (std::exchange(is_seen_, seen) == seen) {
            return;
        }
        if (seen) {
            timer_.cancel();
        } else {
            timer_.set(clock_.now() + interval);
        }
        if (std::exchange(is_hidden_, false)) {
            on_change_();
        }
    }

    void note_release() {
        if (is_hidden_) {
            timer_.set(clock_.now() + interval);
        }
    }

    [[nodiscard]] bool is_hidden() const { return is_hidden_; }
    [[nodiscard]] bool holds_releases() const { return is_hidden_ && timer_.is_set(); }

private:
    Clock& clock_;
    std::function<void()> on_change_;
    Timer timer_;
    bool is_seen_ = true;
    bool is_hidden_ = false;
};

}  // namespace surface::compositor
