#pragma once

#include <cstdint>

#include <surface/buffer.h>

#include "shared/damage_ring.h"

namespace surface::client {

/// Remembers the posted frames, so that Surface::lock() copies only the pixels that a buffer lacks.
class PostHistory {
public:
    /// Copies the last posted frame into a dequeued buffer, outside `dirty`. Returns the area that the app
    /// must draw: `dirty`, or the whole buffer if the copy is not possible.
    [[nodiscard]] Rect restore(const Buffer& buffer, std::uint32_t age, Rect dirty) const;
    void record(BufferRef buffer, Rect dirty);
    /// Call this after a frame was queued without post(), or if the last buffer may have been drawn on.
    void forget() { *this = {}; }
    [[nodiscard]] bool ends_with(const BufferRef& buffer) const { return last_ == buffer; }

private:
    BufferRef last_;
    DamageRing damage_;
};

}  // namespace surface::client
