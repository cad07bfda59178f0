#pragma once

#include <mutex>
#include <optional>

#include <surface/acquired_frame.h>

#include "shared/geometry.h"
#include "shared/region.h"

namespace surface::client {

/// A frame that is being shown, by any number of threads. The last to let go releases it.
class HeldFrame {
public:
    /// `before` is the frame that was acquired before it, or null.
    HeldFrame(AcquiredFrame frame, std::uint64_t serial, const HeldFrame* before);
    HeldFrame(const HeldFrame&) = delete;
    HeldFrame& operator=(const HeldFrame&) = delete;
    ~HeldFrame() { frame_.release(std::move(read_)); }

    [[nodiscard]] const AcquiredFrame& frame() const { return frame_; }
    /// Counts from 1. Unlike the frame's number, it also rises when a shared buffer is looked at again.
    [[nodiscard]] std::uint64_t serial() const { return serial_; }
    [[nodiscard]] const Buffer& buffer() const { return *frame_.buffer(); }
    [[nodiscard]] Rect crop() const { return frame_.options().crop.value_or(rect_of(buffer().size())); }
    /// Of the picture, after its crop and its transform.
    [[nodiscard]] Size size() const { return transformed(crop().size(), frame_.options().transform); }
    /// Takes the picture's pixels to the buffer's.
    [[nodiscard]] Affine to_buffer() const;
    /// The pixels of the crop that look different than in the frame with that serial, or 0 for none.
    [[nodiscard]] Region changed_since(std::uint64_t serial) const;

    /// A GPU reads the buffer until the fence signals.
    void note_read(const Fence& fence) const;

private:
    AcquiredFrame frame_;
    std::uint64_t serial_;
    std::uint64_t follows_ = 0;  ///< The frame against which its damage holds.
    mutable std::mutex mutex_;
    mutable Fence read_;
};

}  // namespace surface::client
