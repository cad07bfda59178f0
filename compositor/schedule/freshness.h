#pragma once

#include <map>
#include <optional>
#include <vector>

#include "compositor/scene/scene.h"

namespace surface::compositor {

/// Marks the layers whose frames are older than they allow. A frame's age counts from its present time, or
/// without one from the refresh that first has it; a layer without a frame has the age of its limit's
/// setting.
class Freshness {
public:
    struct Verdict {
        std::vector<LayerId> changed;
        std::optional<Instant> next;  ///< When to ask again, if no frame comes before.
    };

    /// For the frame that is seen at that time, once it has been latched.
    Verdict follow(Scene& scene, Instant present_time);

private:
    struct Entry {
        Instant since;
        std::uint64_t frames = 0;
    };

    void note_content(const Layer& layer, Entry& entry) const;

    std::map<LayerId, Entry> entries_;
    /// The latest so far. Displays take turns, and must not take back each other's verdicts.
    Instant time_;
};

}  // namespace surface::compositor
