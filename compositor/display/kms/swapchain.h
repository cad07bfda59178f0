#pragma once

#include <array>

#include "compositor/display/display.h"

namespace surface::compositor::kms {

/// The two buffers that compositions are drawn into alternately. Two are enough, because a frame starts only
/// when the previous frame is on screen.
class Swapchain {
public:
    Swapchain(BufferRef first, BufferRef second);

    /// `damage` is relative to the previous composition, even if that was never shown.
    Target begin(const Region& damage);
    /// The buffer with the latest composition.
    [[nodiscard]] const BufferRef& newest() const { return slots_[newest_].buffer; }
    /// Where newest() differs from the last composition that was shown.
    [[nodiscard]] const Region& unshown() const { return unshown_; }
    /// Call this when newest() has been committed.
    void note_shown();

private:
    struct Slot {
        BufferRef buffer;
        Region stale;
    };

    std::array<Slot, 2> slots_;
    std::size_t newest_ = 0;
    bool newest_is_shown_ = false;
    Region unshown_;
};

}  // namespace surface::compositor::kms
