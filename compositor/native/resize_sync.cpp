#include "compositor/native/resize_sync.h"

namespace surface::compositor {

ResizeSync::ResizeSync(const std::shared_ptr<LayerQueue>& queue, LayerChange change,
                       std::function<void()> on_progress)
    : queue_(queue), change_(std::move(change)), on_progress_(std::move(on_progress)) {
    queue->resize_syncs_.push_back(this);
    queue->update_from_layer();
}

ResizeSync::~ResizeSync() {
    if (const auto queue = queue_.lock()) {
        std::erase(queue->resize_syncs_, this);
        queue->update_from_layer();
        queue->after_change();
    }
}

std::optional<LayerId> ResizeSync::layer() const {
    const auto queue = queue_.lock();
    return queue ? std::optional(queue->layer()) : std::nullopt;
}

std::optional<Instant> ResizeSync::due() const {
    const auto queue = queue_.lock();
    if (!queue) {
        return Instant{};
    }
    const bool has_its_turn = queue->resize_syncs_.front() == this && queue->half_.check_room_to_acquire();
    return has_its_turn ? queue->with_slack(queue->half_.waiting().held_due()) : std::nullopt;
}

}  // namespace surface::compositor
