#include "libclient/gl/held_frame.h"

#include "shared/format.h"
#include "shared/sync_file.h"

namespace surface::client {

HeldFrame::HeldFrame(AcquiredFrame frame, std::uint64_t serial, const HeldFrame* before)
    : frame_(std::move(frame)), serial_(serial) {
    if (before != nullptr && before->serial_ + 1 == serial && frame_.options().damage &&
        before->buffer().size() == buffer().size() && before->buffer().format() == buffer().format() &&
        before->crop() == crop() && before->frame_.options().dataspace == frame_.options().dataspace) {
        damage_base_serial_ = before->serial_;
    }
}

Affine HeldFrame::to_buffer() const {
    return Affine::translation(crop().x, crop().y) * affine_of(inverse(frame_.options().transform), size());
}

Region HeldFrame::changed_since(std::uint64_t serial) const {
    if (serial == serial_) {
        return {};
    }
    if (serial == 0 || serial != damage_base_serial_) {
        return crop();
    }
    // Chroma is interpolated, so a changed sample also affects the neighbouring pixels.
    const std::int32_t reach = info_of(buffer().format()).is_yuv() ? 2 : 0;
    Region changed;
    for (const Rect& rect : *frame_.options().damage) {
        if (!rect.empty()) {
            changed |= Rect{rect.x - reach, rect.y - reach, rect.width + 2 * reach, rect.height + 2 * reach};
        }
    }
    return changed & crop();
}

void HeldFrame::note_read(const Fence& fence) const {
    const std::scoped_lock lock(mutex_);
    if (auto both = merge_fences(read_, fence)) {
        read_ = std::move(*both);
    } else {
        std::ignore = fence.wait();
    }
}

}  // namespace surface::client
