#pragma once

#include <mutex>
#include <optional>

#include <surface/acquired_frame.h>

#include "shared/geometry.h"
#include "shared/region.h"

namespace surface::client {

/// An acquired frame that several threads can share. The destructor releases it to the queue.
class HeldFrame {
public:
    /// `before` is the previously acquired frame, or null.
    HeldFrame(AcquiredFrame frame, std::uint64_t serial, const HeldFrame* before);
    HeldFrame(const HeldFrame&) = delete;
    HeldFrame& operator=(const HeldFrame&) = delete;
    ~HeldFrame() { frame_.release(std::move(read_)); }

    [[nodiscard]] const AcquiredFrame& frame() const { return frame_; }
    /// Counts acquisitions from 1. Unlike the frame number, it also increases when a shared buffer is
    /// acquired again.
    [[nodiscard]] std::uint64_t serial() const { return serial_; }
    [[nodiscard]] const Buffer& buffer() const { return *frame_.buffer(); }
    [[nodiscard]] Rect crop() const { return frame_.options().crop.value_or(rect_of(buffer().size())); }
    /// The size after the crop and the transform.
    [[nodiscard]] Size size() const { return transformed(crop().size(), frame_.options().transform); }
    /// Maps coordinates of the cropped and transformed image to buffer coordinates.
    [[nodiscard]] Affine to_buffer() const;
    /// Returns the part of the crop that differs from the frame with the given serial. Serial 0 means no
    /// frame, and gives the whole crop.
    [[nodiscard]] Region changed_since(std::uint64_t serial) const;

    /// Adds `fence` to the release fence, because a GPU reads the buffer until `fence` signals.
    void note_read(const Fence& fence) const;

private:
    AcquiredFrame frame_;
    std::uint64_t serial_;
    std::uint64_t damage_base_serial_ = 0;  ///< The frame that the damage is relative to, or 0.
    mutable std::mutex mutex_;
    mutable Fence read_;
};

}  // namespace surface::client
