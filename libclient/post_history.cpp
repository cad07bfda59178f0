#include "libclient/post_history.h"

#include <algorithm>
#include <span>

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
    // A buffer of age n has missed the n - 1 frames after its own.
    const Region stale =
        age == 0 || age - 1 > known_ ? Region(whole) : Region(std::span(dirty_).first(age - 1));
    return copy_pixels(*last_, buffer, (stale & whole) - dirty) ? dirty : whole;
}

void PostHistory::record(BufferRef buffer, Rect dirty) {
    last_ = std::move(buffer);
    std::ranges::rotate(dirty_, dirty_.end() - 1);
    dirty_.front() = dirty;
    known_ = std::min(known_ + 1, dirty_.size());
}

}  // namespace surface::client
