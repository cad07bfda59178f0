#include "compositor/display/kms/swapchain.h"

#include <utility>

namespace surface::compositor::kms {

Swapchain::Swapchain(BufferRef first, BufferRef second) {
    const Region all = rect_of(first->size());
    slots_ = {Slot{std::move(first), all}, Slot{std::move(second), all}};
}

Target Swapchain::begin(const Region& damage) {
    if (std::exchange(newest_is_shown_, false)) {
        newest_ = 1 - newest_;
    }
    unshown_ |= damage;
    for (Slot& slot : slots_) {
        slot.stale |= damage;
    }
    return {newest(), std::exchange(slots_[newest_].stale, {})};
}

void Swapchain::note_shown() {
    newest_is_shown_ = true;
    unshown_ = {};
}

}  // namespace surface::compositor::kms
