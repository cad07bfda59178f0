#pragma once

#include <surface/clock.h>

namespace surface {

/// Decides at which vblank a present time is due: the first that is no more than slack() before it.
///
/// Wherever that border lies, a stream whose clock drifts comes to sit on it, and jitter would then throw its
/// frames to either side. So the border moves away when a frame comes close, and the stream crosses it once.
class PresentTimeHysteresis {
public:
    [[nodiscard]] Duration slack(Duration period) const { return (is_wide_ ? 3 : 1) * period / 20; }

    /// A frame that wanted to be seen at that time has been latched for that vblank.
    void note(Instant wanted, Instant vblank, Duration period) {
        const Duration past_border = ((wanted - vblank - slack(period)) % period + period) % period;
        is_wide_ ^= past_border < period / 40 || past_border > period - period / 40;
    }

private:
    bool is_wide_ = false;
};

}  // namespace surface
