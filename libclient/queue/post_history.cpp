#include "libclient/queue/post_history.h"

#include "shared/copy_pixels.h"
#include "shared/geometry.h"

namespace surface::client {

Rect PostHistory::restore(const Buffer& buffer, std::uint32_t age, Rect dirty) const {
    const Rect whole = rect_of(buffer.size());
    if (dirty == whole || !last_ || last_->size() != buffer.size() || last_->format() != buffer.format()) {
        return whole;
    }
    if (last_.get() == &buffer) {
        return dirty;
    }
    return copy_pixels(*last_, buffer, damage_.since(age, buffer.size()) - dirty) ? dirty : whole;
}

void PostHistory::record(BufferRef buffer, Rect dirty) {
    last_ = std::move(buffer);
    damage_.add(dirty, last_->size());
}

}  // namespace surface::client
