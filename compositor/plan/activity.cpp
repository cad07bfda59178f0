#include "compositor/plan/activity.h"

#include <bit>

namespace surface::compositor {

void Activity::note(std::span<const RenderElement> elements) {
    ++frame_;
    for (const RenderElement& element : elements) {
        if (const auto* texture = std::get_if<Texture>(&element.source)) {
            History& history = elements_[element.key()];
            const Rect bounds = element.shape.bounds();
            const bool changed = history.serial != texture->serial || history.bounds != bounds ||
                                 history.alpha != element.alpha;
            const std::uint32_t changes = (history.changes << 1U) | (changed ? 1U : 0U);
            const bool busy = history.busy ? changes != 0 : std::popcount(changes) >= 4;
            history = {texture->serial, bounds, element.alpha, changes, busy, frame_};
        }
    }
    std::erase_if(elements_, [this](const auto& entry) { return entry.second.seen_in != frame_; });
}

bool Activity::is_busy(std::uint64_t key) const {
    const auto found = elements_.find(key);
    return found != elements_.end() && found->second.busy;
}

}  // namespace surface::compositor
