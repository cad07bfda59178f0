#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <surface/buffer.h>

#include "shared/geometry.h"
#include "shared/region.h"

namespace surface {

/// Returns the region, or its bounding box if the region has more than `max_rects` rectangles.
inline Region with_max_rects(const Region& region, std::size_t max_rects) {
    return region.rect_count() > max_rects ? region.bounds() : region;
}

/// Keeps the damage of the last frames, so that a reused buffer is repainted only where it is out of date. It
/// does the job of wlr_damage_ring. Use since() and add() if a queue reports each buffer's age, and rotate()
/// otherwise.
class DamageRing {
public:
    /// Returns the region in which a buffer differs from the last frame. As in EGL, a buffer of age 1
    /// contains the last frame, and age 0 means unknown contents.
    [[nodiscard]] Region since(std::size_t age, Size size) const {
        if (age == 0 || age - 1 > frames_.size() || size != size_) {
            return rect_of(size);
        }
        Region damage;
        for (std::size_t i = 0; i + 1 < age; ++i) {
            damage |= frames_[i].damage;
        }
        return damage;
    }

    /// Records a frame that differs from the last frame by `damage`. A new size damages the whole frame.
    void add(Region damage, Size size) {
        frames_.insert(frames_.begin(),
                       Frame{std::exchange(size_, size) == size ? std::move(damage) : rect_of(size)});
        if (frames_.size() > max_frames) {
            frames_.pop_back();
        }
    }

    /// Records a frame that will be drawn into `buffer`, and returns the region that must be repainted there.
    Region rotate(const Buffer& buffer, const Region& damage) {
        add(damage, buffer.size());
        const auto last_use = std::ranges::find(frames_, std::optional(buffer.id()), &Frame::buffer_id);
        const std::size_t age = last_use == frames_.end() ? 0 : last_use - frames_.begin() + 1;
        frames_.front().buffer_id = buffer.id();
        return since(age, size_);
    }

private:
    static constexpr std::size_t max_frames = 8;

    struct Frame {
        Region damage;
        std::optional<std::uint64_t> buffer_id{};
    };

    Size size_;
    std::vector<Frame> frames_;  ///< Newest first.
};

}  // namespace surface
