#pragma once

#include <functional>

#include "compositor/base/clock.h"

namespace surface::compositor {

/// Slows the producer of a layer that cannot be seen to one buffer each `interval`. Its frames are latched as
/// ever, so that the layer comes back with the newest.
class Throttle {
public:
    /// Also how long a layer must be unseen to count as hidden: one that is being set up is not.
    static constexpr Duration interval = std::chrono::milliseconds(100);

    /// `on_change` hears when is_hidden() changes, and when holds_releases() becomes false.
    Throttle(Clock& clock, std::function<void()> on_change)
        : clock_(clock), on_change_(std::move(on_change)), timer_(clock, [this] {
              is_hidden_ = true;
              on_change_();
          }) {}

    void set_seen(bool seen) {
        if (std::exchange(is_seen_, seen) == seen) {
            return;
        }
        seen ? timer_.cancel() : timer_.set(clock_.now() + interval);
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
