#include "compositor/schedule/frame_log.h"

#include <algorithm>
#include <ranges>
#include <utility>

#include "shared/limits.h"

namespace surface::compositor {

void FrameLog::queued(const Entry& entry) {
    if (entries_.size() >= limits::frames_remembered) {
        // Evict finished frames first, so that the frame on screen stays however many later ones are dropped.
        const auto finished = std::ranges::find_if(entries_, &Entry::is_finished);
        if (finished != entries_.end()) {
            entries_.erase(finished);
        } else if (entries_.size() >= 2 * limits::frames_remembered) {
            listener_.on_finished(entries_.front());
            waiting_ -= entries_.front().waits() ? 1 : 0;
            entries_.pop_front();
        }
    }
    entries_.push_back(entry);
    ++waiting_;
    ++stats_.queued;
}

void FrameLog::ready(std::uint64_t number, Instant now) {
    if (Entry* entry = find(number); entry != nullptr && !entry->times.ready) {
        entry->times.ready = now;
    }
}

void FrameLog::held_back(std::uint64_t number) {
    if (Entry* entry = find(number)) {
        entry->waited = true;
    }
}

void FrameLog::latched(std::uint64_t number, Instant now, const Vsync& vblank) {
    const Instant before = std::exchange(last_latched_for_, vblank.phase);
    if (Entry* entry = find(number); entry != nullptr && entry->waits()) {
        --waiting_;
        entry->times.latched = now;
        entry->waited |= before > entry->due.present - vblank.period / 2;
    }
}

void FrameLog::presented(std::uint64_t number, const Presentation& shown) {
    Entry* entry = find(number);
    if (entry == nullptr || entry->times.presented || entry->times.dropped) {
        return;
    }
    FrameTimes& times = entry->times;
    times.composed = shown.compose_time;
    times.presented = shown.present_time;
    times.lateness =
        blame({entry->due, times.queued, times.ready.value_or(times.queued), entry->waited}, shown);
    ++stats_.presented;
    stats_.latency += shown.present_time - times.queued;
    if (times.lateness != Lateness::none) {
        // A client can ask for any time in the past, and the sum must not overflow.
        const Duration by =
            std::min<Duration>(shown.present_time - entry->due.present, std::chrono::minutes(1));
        FrameStats::Late& late = stats_.late[static_cast<std::size_t>(times.lateness)];
        late = {late.count + 1, late.total + by, std::max(late.worst, by), shown.present_time};
        listener_.on_late(*entry);
    }
    if (entry->is_finished()) {
        listener_.on_finished(*entry);
    }
}

void FrameLog::released(std::uint64_t number, Instant now) {
    if (Entry* entry = find(number)) {
        release(*entry, now);
    }
}

void FrameLog::find_dropped(Instant now, const std::function<bool(std::uint64_t)>& waits) {
    // The waiting frames are nearly always the last ones, so skip the long history before them.
    auto first = entries_.end();
    for (std::size_t left = waiting_; left > 0;) {
        left -= (--first)->waits() ? 1 : 0;
    }
    for (Entry& entry : std::ranges::subrange(first, entries_.end())) {
        if (entry.waits() && !waits(entry.times.frame_number)) {
            release(entry, now);
        }
    }
}

void FrameLog::release(Entry& entry, Instant now) {
    const bool was_finished = entry.is_finished();
    if (entry.waits()) {
        --waiting_;
        entry.times.dropped = true;
        ++stats_.dropped;
    }
    entry.times.released = now;
    if (!was_finished && entry.is_finished()) {
        listener_.on_finished(entry);
    }
}

void FrameLog::clear() {
    waiting_ = 0;
    for (const Entry& entry : std::exchange(entries_, {})) {
        if (!entry.is_finished()) {
            listener_.on_finished(entry);
        }
    }
}

std::uint64_t FrameLog::last_number() const {
    return entries_.empty() ? 0 : entries_.back().times.frame_number;
}

std::vector<FrameTimes> FrameLog::since(std::uint64_t first_number) const {
    std::vector<FrameTimes> frames;
    for (const Entry& entry : entries_) {
        const std::uint64_t number = entry.times.frame_number;
        if (number >= first_number && last_number() - number < limits::frames_remembered) {
            frames.push_back(entry.times);
        }
    }
    return frames;
}

FrameLog::Entry* FrameLog::find(std::uint64_t number) {
    // Search backwards, because the frame is nearly always a recent one.
    for (Entry& entry : std::views::reverse(entries_)) {
        if (entry.times.frame_number <= number) {
            return entry.times.frame_number == number ? &entry : nullptr;
        }
    }
    return nullptr;
}

}  // namespace surface::compositor
