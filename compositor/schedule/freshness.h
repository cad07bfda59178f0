#pragma once

#include <map>
#include <optional>
#include <vector>

#include "compositor/scene/scene.h"

namespace surface::compositor {

/// Marks a layer as stale for the first refresh during which its frame would become older than its max_age. A
/// frame's age counts from its capture time, else from its present time, else from the first refresh that
/// shows it. For a layer without a frame, the age counts from when max_age was set.
class Freshness {
public:
    struct Verdict {
        std::vector<LayerId> changed;
        std::optional<Instant> next;  ///< The next deadline of a fresh layer.
    };

    /// Updates Layer::is_stale for the display frame that will be presented at `present_time`. Call it after
    /// latching.
    Verdict update(Scene& scene, Instant present_time, Duration refresh_period);

    /// Returns the time until which a frame can stay on the screen. The margin keeps a deadline that falls on
    /// a vblank from depending on jitter.
    static Instant shown_until(Instant present_time, Duration refresh_period) {
        return present_time + refresh_period - refresh_period / 64;
    }
    /// Returns the earliest present time of the frame that must no longer show content with that deadline.
    static Instant removal_time(Instant deadline, Duration refresh_period) {
        return deadline - (shown_until({}, refresh_period) - Instant{}) + Duration(1);
    }

private:
    struct Entry {
        Instant since;
        std::uint64_t frames = 0;
    };

    void note_content(const Layer& layer, Entry& entry) const;

    std::map<LayerId, Entry> entries_;
    // These times never decrease, so that one display cannot make a layer fresh again that another display
    // found stale.
    Instant time_;  ///< The latest present time so far.
    Instant shown_until_;
};

}  // namespace surface::compositor
