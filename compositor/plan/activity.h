#pragma once

#include <span>
#include <unordered_map>

#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// Tracks which elements change often. Static elements cause no damage, so a plane saves little for them.
class Activity {
public:
    /// Call once for each frame.
    void note(std::span<const RenderElement> elements);
    /// An element becomes busy after 4 changes within 32 frames, and idle after 32 frames without a change.
    [[nodiscard]] bool is_busy(std::uint64_t key) const;

private:
    struct History {
        std::uint64_t serial = 0;
        Rect bounds;
        float alpha = 0;
        std::uint32_t changes = 0;  ///< One bit per frame. Bit 0 is the newest frame.
        bool busy = false;
        std::uint64_t seen_in = 0;
    };

    std::unordered_map<std::uint64_t, History> elements_;
    std::uint64_t frame_ = 0;
};

}  // namespace surface::compositor
