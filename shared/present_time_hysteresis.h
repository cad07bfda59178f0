#pragma once

#include <surface/clock.h>

namespace surface {

/// Decides at which vblank a present time is due: the first vblank that is at most slack() before that time.
///
/// A stream whose clock drifts eventually reaches any fixed threshold, and jitter then moves its frames back
/// and forth between two vblanks. So the threshold moves when a frame comes close, and the stream crosses it
/// only once.
class PresentTimeHysteresis {
public:
    [[nodiscard]] Duration slack(Duration period) const { return (is_wide_ ? 3 : 1) * period / 20; }

    /// Records that a frame with the present time `wanted` was latched for `vblank`.
    void note(Instant wanted, Instant vblank, Duration period) {
        const Duration past_border = ((wanted - vblank - slack(period)) % period + period) % period;
        is_wide_ ^= past_border < period / 40 || past_border > period - period / 40;
    }

private:
    bool is_wide_ = false;
};

}  // namespace surface
