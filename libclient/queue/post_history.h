#pragma once

#include <cstdint>

#include <surface/buffer.h>

#include "libclient/queue/damage_history.h"

namespace surface::client {

/// What lock() remembers of the frames posted before, so that it copies only the pixels that a buffer lacks.
class PostHistory {
public:
    /// Brings a dequeued buffer up to the last posted frame, outside `dirty`. Returns what the app must draw:
    /// `dirty`, or everything if that cannot be done.
    [[nodiscard]] Rect restore(const Buffer& buffer, std::uint32_t age, Rect dirty) const;
    void record(BufferRef buffer, Rect dirty);
    /// For when a frame was queued in another way, or the last one's buffer may have been drawn on.
    void forget() { *this = {}; }
    [[nodiscard]] bool ends_with(const BufferRef& buffer) const { return last_ == buffer; }

private:
    BufferRef last_;
    DamageHistory damage_;
};

}  // namespace surface::client
