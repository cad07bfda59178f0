#pragma once

#include <map>
#include <optional>
#include <vector>

#include "compositor/scene/scene.h"

namespace surface::compositor {

/// Marks a layer as stale when its frame is older than its max_age. A frame's age counts from its present
/// time or, if it has none, from the first refresh that shows it. For a layer without a frame, the age counts
/// from when max_age was set.
class Freshness {
public:
    struct Verdict {
        std::vector<LayerId> changed;
        std::optional<Instant> next;  ///< When the next layer goes stale, unless it gets a new frame.
    };

    /// Updates Layer::is_stale for the display frame that will be presented at `present_time`. Call it after
    /// latching.
    Verdict update(Scene& scene, Instant present_time);

private:
    struct Entry {
        Instant since;
        std::uint64_t frames = 0;
    };

    void note_content(const Layer& layer, Entry& entry) const;

    std::map<LayerId, Entry> entries_;
    /// The latest present time so far. It never decreases, so that one display cannot make a layer fresh
    /// again that another display found stale.
    Instant time_;
};

}  // namespace surface::compositor
