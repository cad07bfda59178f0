#pragma once

#include <cstdint>
#include <deque>

#include <surface/clock.h>

namespace surface::compositor {

/// When a display refreshes.
struct Vsync {
    Instant phase;  ///< The time of any one vblank.
    Duration period{};

    /// The first vblank that is later than `time`.
    [[nodiscard]] Instant after(Instant time) const;
};

/// Predicts vblanks by fitting a line through recent timestamps. It tolerates jitter, gaps and outliers.
class VsyncModel {
public:
    /// `guess.period` is the nominal period of the mode.
    explicit VsyncModel(Vsync guess) : vsync_(guess), nominal_(guess.period), prior_(guess.period) {}

    void add(Instant vblank);
    [[nodiscard]] const Vsync& vsync() const { return vsync_; }
    /// Whether the last vblank is so long ago that the phase may have drifted.
    [[nodiscard]] bool is_stale(Instant now) const;

private:
    struct Sample {
        std::int64_t count = 0;  ///< The number of periods since an arbitrary vblank.
        Instant time;
    };

    void start_from(Instant vblank);
    void fit();

    Vsync vsync_;
    Duration nominal_;
    Duration prior_;  ///< The period that is assumed until there are enough samples.
    std::deque<Sample> samples_;
    Duration scatter_{};  ///< The samples' mean distance from the line.
    int outliers_ = 0;    ///< The number of consecutive outliers.
};

}  // namespace surface::compositor
