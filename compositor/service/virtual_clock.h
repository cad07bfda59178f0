#pragma once

#include <vector>

#include "compositor/service/clock.h"

namespace surface::compositor {

/// A clock that stands still until it is turned. It must outlive its timers.
class VirtualClock final : public Clock {
public:
    explicit VirtualClock(Instant start) : now_(start) {}

    [[nodiscard]] Instant now() const override { return now_; }
    Result<std::unique_ptr<Timer>> create_timer(std::function<void()> callback) override;

    /// Fires the timers that fall due, in order and each at its own time.
    void advance(Duration by);
    /// Whether no timer is set.
    [[nodiscard]] bool is_idle() const { return armed_.empty(); }

private:
    class VirtualTimer;

    Instant now_;
    std::vector<VirtualTimer*> armed_;
};

}  // namespace surface::compositor
