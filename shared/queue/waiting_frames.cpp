#include "shared/queue/waiting_frames.h"

#include <algorithm>

#include "shared/queue/checks.h"
#include "shared/take.h"

namespace surface::queue {

void WaitingFrames::mark_ready(std::uint64_t number) {
    for (Entry& entry : entries_) {
        entry.ready |= entry.frame.number == number;
    }
}

std::optional<Frame> WaitingFrames::take_replaced() {
    for (std::size_t newer = 1; newer < entries_.size(); ++newer) {
        const Entry& entry = entries_[newer];
        if (entry.frame.slot == entries_[newer - 1].frame.slot) {
            return drop(newer - 1);
        }
        std::size_t oldest = newer;
        const auto gives_way = [&](const Entry& older) {
            return older.replaceable &&
                   (!is_held(older) || older.frame.size_generation == entry.frame.size_generation);
        };
        while (entry.ready && oldest > 0 && gives_way(entries_[oldest - 1])) {
            --oldest;
        }
        if (oldest < newer) {
            return drop(oldest);
        }
    }
    return std::nullopt;
}

std::optional<Frame> WaitingFrames::take_overtaken(Instant present_time) {
    for (std::size_t i = 0; i < entries_.size() && entries_[i].frame.options.present_time; ++i) {
        if (i > 0 && is_available(entries_[i]) && *entries_[i].frame.options.present_time <= present_time) {
            return drop(0);
        }
    }
    return std::nullopt;
}

std::optional<Frame> WaitingFrames::take_skipped(Instant present_time) {
    if (entries_.size() < 2 || entries_[1].frame.options.present_time.value_or(present_time) > present_time) {
        return std::nullopt;
    }
    return drop(0);
}

std::optional<Frame> WaitingFrames::take_due(Instant present_time) {
    if (entries_.empty() || !is_available(entries_.front()) ||
        entries_.front().frame.options.present_time.value_or(present_time) > present_time) {
        return std::nullopt;
    }
    return take_oldest();
}

std::optional<Frame> WaitingFrames::take_oldest() {
    return entries_.empty() ? std::nullopt : std::optional(std::move(take_front(entries_)->frame));
}

std::optional<Instant> WaitingFrames::held_due() const {
    if (entries_.empty() || !entries_.front().ready || !is_held(entries_.front())) {
        return std::nullopt;
    }
    return entries_.front().frame.options.present_time.value_or(Instant{});
}

std::optional<Instant> WaitingFrames::next_due() const {
    if (!entries_.empty() && is_available(entries_.front()) && !entries_.front().frame.options.present_time) {
        return Instant{};
    }
    std::optional<Instant> earliest;
    for (std::size_t i = 0; i < entries_.size() && entries_[i].frame.options.present_time; ++i) {
        if (is_available(entries_[i])) {
            earliest = std::min(earliest.value_or(Instant::max()), *entries_[i].frame.options.present_time);
        }
    }
    return earliest;
}

Frame WaitingFrames::drop(std::size_t index) {
    Frame dropped = std::move(entries_[index].frame);
    entries_.erase(entries_.begin() + static_cast<std::ptrdiff_t>(index));

    Frame& successor = entries_[index].frame;
    auto& damage = successor.options.damage;
    if (damage && dropped.options.damage && dropped.buffer->size() == successor.buffer->size()) {
        damage->insert(damage->end(), dropped.options.damage->begin(), dropped.options.damage->end());
        limit_rects(*damage);
    } else {
        damage.reset();
    }
    return dropped;
}

}  // namespace surface::queue
