#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "shared/geometry.h"
#include "shared/region.h"

namespace surface::client {

/// Keeps the damage of recent frames, so that an older buffer can be brought up to date.
class DamageHistory {
public:
    /// Returns the region in which a buffer of this age and size differs from the last frame.
    [[nodiscard]] Region missed_by(std::uint32_t age, Size size) const {
        if (age == 0 || age - 1 > known_ || size != size_) {
            return rect_of(size);
        }
        Region missed;
        for (std::uint32_t i = 0; i + 1 < age; ++i) {
            missed |= frames_[i];
        }
        return missed;
    }

    void add(Region damage, Size size) {
        std::ranges::rotate(frames_, frames_.end() - 1);
        frames_.front() = std::exchange(size_, size) == size ? std::move(damage) : rect_of(size);
        known_ = std::min(known_ + 1, frames_.size());
    }

private:
    Size size_;
    std::array<Region, 8> frames_;  ///< Newest first.
    std::size_t known_ = 0;
};

}  // namespace surface::client
