#pragma once

#include <array>

#include "compositor/display/display.h"

namespace surface::compositor::kms {

/// The two buffers in which compositions are drawn in turn. Two are enough, as a frame starts only when the
/// one before is on the screen.
class Swapchain {
public:
    Swapchain(BufferRef first, BufferRef second);

    /// `damage` is against the composition before, whether or not that was shown.
    Target begin(const Region& damage);
    /// The last composition.
    [[nodiscard]] const BufferRef& newest() const { return slots_[newest_].buffer; }
    /// Where it differs from the last that was shown.
    [[nodiscard]] const Region& unshown() const { return unshown_; }
    /// newest() has been committed.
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
