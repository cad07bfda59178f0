#pragma once

#include <span>
#include <unordered_map>

#include "compositor/scene/snapshot.h"

namespace surface::compositor {

/// Tells the items that keep changing from those that stand still, which cost nothing to compose.
class Activity {
public:
    /// Call once for each frame.
    void note(std::span<const RenderElement> items);
    /// From its 4th change in 32 frames, until 32 have passed without one.
    [[nodiscard]] bool is_busy(std::uint64_t key) const;

private:
    struct History {
        std::uint64_t serial = 0;
        Rect bounds;
        float alpha = 0;
        std::uint32_t changes = 0;  ///< A bit for each frame, the newest lowest.
        bool busy = false;
        std::uint64_t seen_in = 0;
    };

    std::unordered_map<std::uint64_t, History> items_;
    std::uint64_t frame_ = 0;
};

}  // namespace surface::compositor
