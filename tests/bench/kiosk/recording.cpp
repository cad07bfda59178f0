#include "tests/bench/kiosk/recording.h"

#include <algorithm>

namespace surface::bench {

using namespace std::chrono_literals;

Recording::Recording(Session& session) : display_(session.create_virtual_display({.buffers = 16}).value()) {}

void Recording::advance() {
    const Result<AcquiredFrame> frame = display_.acquire(20ms);
    if (!frame) {
        return;
    }
    frame->acquire_fence().wait().value();
    const Mapping mapping = frame->buffer()->map(Access::read).value();
    const auto rgb_at = [&](std::size_t x, std::size_t y) {
        return reinterpret_cast<const std::uint32_t*>(mapping.pixels() + y * mapping.stride())[x] & 0xffffff;
    };
    const std::uint32_t corner = rgb_at(10, 10);
    const std::uint32_t middle = rgb_at(display_.size().width / 2, display_.size().height / 2);
    Picture picture{frame->timestamp()};
    if ((corner & 0xff00ff) == 0x0000ff && middle != 0x000000 && middle != 0xffffff) {
        picture.content = Content::page;
        picture.page_frame = corner >> 8;
    } else if (corner == fallback_rgb && middle == fallback_rgb) {
        picture.content = Content::fallback;
    }
    if (picture.content != pictures_.back().content || picture.page_frame != pictures_.back().page_frame) {
        pictures_.push_back(picture);
    }
}

void Recording::clear() {
    pictures_.erase(pictures_.begin(), pictures_.end() - 1);
}

std::optional<Instant> Recording::motion_after(Instant start) const {
    constexpr std::size_t steps_needed = 10;
    std::size_t steps = 0;
    for (std::size_t i = 1; i < pictures_.size(); ++i) {
        const Picture& before = pictures_[i - 1];
        const Picture& after = pictures_[i];
        const bool is_step = before.time >= start && before.content == Content::page &&
                             after.content == Content::page && after.page_frame > before.page_frame &&
                             after.time - before.time < 250ms;
        steps = is_step ? steps + 1 : 0;
        if (steps == steps_needed) {
            return pictures_[i - steps].time;
        }
    }
    return std::nullopt;
}

Duration Recording::time_of(std::size_t index, Instant start, Instant end) const {
    const Instant next = index + 1 < pictures_.size() ? pictures_[index + 1].time : end;
    return std::max(std::min(next, end) - std::max(pictures_[index].time, start), Duration::zero());
}

Duration Recording::wrong_time(Instant start, Instant end) const {
    Duration sum{};
    for (std::size_t i = 0; i < pictures_.size(); ++i) {
        sum += pictures_[i].content == Content::wrong ? time_of(i, start, end) : Duration::zero();
    }
    return sum;
}

Duration Recording::frozen_time(Instant start, Instant end) const {
    Duration longest{};
    for (std::size_t i = 0; i < pictures_.size(); ++i) {
        if (pictures_[i].content == Content::page) {
            longest = std::max(longest, time_of(i, start, end));
        }
    }
    return longest;
}

bool Recording::shows_page() const {
    return pictures_.back().content == Content::page;
}

}  // namespace surface::bench
