#include "compositor/core/frame_tracker.h"

#include <algorithm>

namespace surface::compositor {

void FrameTracker::LayerTimeline::on_late(const FrameLog::Entry& entry) {
    if (tracker_ != nullptr) {
        tracker_->events_.layer_frame_late.emit(layer_, entry);
    }
}

void FrameTracker::LayerTimeline::on_finished(const FrameLog::Entry& entry) {
    if (tracker_ != nullptr) {
        tracker_->events_.layer_frame_finished.emit(layer_, entry);
    }
}

FrameTracker::~FrameTracker() {
    for (const auto& [layer, timeline] : timelines_) {
        timeline->tracker_ = nullptr;
    }
}

const std::shared_ptr<FrameTracker::LayerTimeline>& FrameTracker::timeline_of(LayerId layer) {
    std::shared_ptr<LayerTimeline>& timeline = timelines_[layer];
    if (!timeline) {
        timeline = std::make_shared<LayerTimeline>(*this, scene_.at(layer));
    }
    return timeline;
}

FrameTracker::LayerTimeline* FrameTracker::find(LayerId layer) const {
    const auto entry = timelines_.find(layer);
    return entry == timelines_.end() ? nullptr : entry->second.get();
}

void FrameTracker::close(LayerId layer) {
    if (const auto node = timelines_.extract(layer)) {
        node.mapped()->queue.clear();
        node.mapped()->set.clear();
        node.mapped()->tracker_ = nullptr;
    }
}

std::uint64_t FrameTracker::enter(LayerId layer, std::shared_ptr<BufferLock>& lock, const FramePlan& due) {
    struct TrackedLock {
        TrackedLock(std::shared_ptr<BufferLock> kept, std::shared_ptr<LayerTimeline> of, std::uint64_t number)
            : lock(std::move(kept)), timeline(std::move(of)), entry(number) {}
        TrackedLock(const TrackedLock&) = delete;
        TrackedLock& operator=(const TrackedLock&) = delete;
        ~TrackedLock() {
            if (timeline->tracker_ != nullptr) {
                timeline->set.released(entry, timeline->tracker_->clock_.now());
            }
        }

        std::shared_ptr<BufferLock> lock;
        std::shared_ptr<LayerTimeline> timeline;
        std::uint64_t entry;
    };
    const std::shared_ptr<LayerTimeline>& own = timeline_of(layer);
    const std::uint64_t entry = own->set.last_number() + 1;
    own->set.queued({{.frame_number = entry, .queued = clock_.now()}, due, own->layer_.owner.pid});
    BufferLock* const inner = lock.get();
    lock = {std::make_shared<TrackedLock>(std::move(lock), own, entry), inner};
    return entry;
}

void FrameTracker::note_ready(LayerId layer, std::uint64_t entry, bool is_held_back) const {
    if (LayerTimeline* own = find(layer)) {
        own->set.ready(entry, clock_.now());
        if (is_held_back) {
            own->set.held_back(entry);
        }
    }
}

void FrameTracker::note_applied(const SceneTransaction& transaction) {
    for (const auto& [layer, content, is_fallback] : transaction.frames) {
        LayerTimeline* own = content && content->entry != 0 ? find(layer) : nullptr;
        if (own != nullptr && !std::exchange(own->awaits_latch_, true)) {
            to_latch_.push_back(layer);
        }
    }
}

std::optional<FrameObserver> FrameTracker::latch(const Vsync& vblank,
                                                 const std::function<bool(LayerId)>& is_primary) {
    std::vector<std::pair<std::shared_ptr<LayerTimeline>, std::uint64_t>> latched;
    latched.reserve(to_latch_.size());
    const Instant now = clock_.now();
    std::erase_if(to_latch_, [&](LayerId layer) {
        const auto found = timelines_.find(layer);
        if (found == timelines_.end()) {
            return true;
        }
        LayerTimeline& own = *found->second;
        own.awaits_latch_ = !is_primary(layer);
        if (const auto& content = own.layer_.content; !own.awaits_latch_ && content && content->entry != 0) {
            own.set.latched(content->entry, now, vblank);
            latched.emplace_back(found->second, content->entry);
        }
        return !own.awaits_latch_;
    });
    if (latched.empty()) {
        return std::nullopt;
    }
    return FrameObserver{.presented = [latched = std::move(latched)](const Presentation& shown) {
        for (const auto& [own, entry] : latched) {
            own->set.presented(entry, shown);
        }
    }};
}

}  // namespace surface::compositor
