#include "compositor/schedule/frame_log.h"

#include <algorithm>
#include <utility>

#include "shared/limits.h"

namespace surface::compositor {

void FrameLog::queued(std::uint64_t number, Instant now, const FramePlan& due) {
    if (entries_.size() == limits::frames_remembered) {
        entries_.pop_front();
    }
    entries_.push_back({{.frame_number = number, .queued = now}, due});
}

void FrameLog::ready(std::uint64_t number, Instant now) {
    if (Entry* entry = find(number)) {
        entry->times.ready = now;
    }
}

void FrameLog::latched(std::uint64_t number, Instant now, const Vsync& vblank) {
    const Instant before = std::exchange(last_latched_for_, vblank.phase);
    if (Entry* entry = find(number); entry != nullptr && !entry->times.latched) {
        entry->times.latched = now;
        entry->waited = before > entry->due.present - vblank.period / 2;
    }
}

void FrameLog::presented(std::uint64_t number, const Presentation& shown) {
    if (Entry* entry = find(number); entry != nullptr && !entry->times.presented) {
        FrameTimes& times = entry->times;
        times.composed = shown.compose_time;
        times.presented = shown.present_time;
        times.lateness =
            blame({entry->due, times.queued, times.ready.value_or(times.queued), entry->waited}, shown);
    }
}

void FrameLog::released(std::uint64_t number, Instant now) {
    if (Entry* entry = find(number)) {
        entry->times.released = now;
    }
}

void FrameLog::find_dropped(Instant now, const std::function<bool(std::uint64_t)>& waits) {
    for (Entry& entry : entries_) {
        if (FrameTimes& times = entry.times; !times.latched && !times.dropped && !waits(times.frame_number)) {
            times.dropped = true;
            times.released = now;
        }
    }
}

std::uint64_t FrameLog::last_number() const {
    return entries_.empty() ? 0 : entries_.back().times.frame_number;
}

std::vector<FrameTimes> FrameLog::since(std::uint64_t first_number) const {
    std::vector<FrameTimes> frames;
    for (const Entry& entry : entries_) {
        if (entry.times.frame_number >= first_number) {
            frames.push_back(entry.times);
        }
    }
    return frames;
}

FrameLog::Entry* FrameLog::find(std::uint64_t number) {
    // A queue that was resumed can have skipped some.
    const auto entry = std::ranges::lower_bound(entries_, number, {},
                                                [](const Entry& other) { return other.times.frame_number; });
    return entry != entries_.end() && entry->times.frame_number == number ? &*entry : nullptr;
}

}  // namespace surface::compositor
