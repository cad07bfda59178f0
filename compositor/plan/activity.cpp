#include "compositor/plan/activity.h"

#include <bit>

namespace surface::compositor {

void Activity::note(std::span<const RenderElement> items) {
    ++frame_;
    for (const RenderElement& item : items) {
        if (const auto* texture = std::get_if<Texture>(&item.source)) {
            History& history = items_[item.key()];
            const Rect bounds = item.shape.bounds();
            const bool changed =
                history.serial != texture->serial || history.bounds != bounds || history.alpha != item.alpha;
            const std::uint32_t changes = (history.changes << 1U) | (changed ? 1U : 0U);
            const bool busy = history.busy ? changes != 0 : std::popcount(changes) >= 4;
            history = {texture->serial, bounds, item.alpha, changes, busy, frame_};
        }
    }
    std::erase_if(items_, [this](const auto& entry) { return entry.second.seen_in != frame_; });
}

bool Activity::is_busy(std::uint64_t key) const {
    const auto found = items_.find(key);
    return found != items_.end() && found->second.busy;
}

}  // namespace surface::compositor
