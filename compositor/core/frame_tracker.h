#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "compositor/base/clock.h"
#include "compositor/core/events.h"
#include "compositor/core/frame_observer.h"

namespace surface::compositor {

/// Records the timing of every layer's frames, whether they came through a buffer queue, in a transaction or
/// from Wayland. It reports late and finished frames through CompositorEvents.
class FrameTracker {
public:
    /// The frame logs of one layer. It emits no more events once the layer has been destroyed.
    class LayerTimeline final : private FrameLog::Listener {
    public:
        LayerTimeline(const FrameTracker& tracker, const Layer& layer) : tracker_(&tracker), layer_(layer) {}

        FrameStats stats;
        FrameLog queue{stats, *this};
        FrameLog set{stats, *this};  ///< Buffers from transactions and Wayland commits.

    private:
        friend class FrameTracker;
        void on_late(const FrameLog::Entry& entry) override;
        void on_finished(const FrameLog::Entry& entry) override;

        const FrameTracker* tracker_;
        const Layer& layer_;
        bool awaits_latch_ = false;  ///< The layer is in `to_latch_`.
    };

    FrameTracker(const Clock& clock, const Scene& scene, CompositorEvents& events)
        : clock_(clock), scene_(scene), events_(events) {}
    FrameTracker(const FrameTracker&) = delete;
    FrameTracker& operator=(const FrameTracker&) = delete;
    ~FrameTracker();

    /// The layer must exist.
    const std::shared_ptr<LayerTimeline>& timeline_of(LayerId layer);
    /// Returns null if the layer has no timeline yet.
    [[nodiscard]] LayerTimeline* find(LayerId layer) const;
    [[nodiscard]] const std::unordered_map<LayerId, std::shared_ptr<LayerTimeline>>& timelines() const {
        return timelines_;
    }
    /// Call this before the layer is destroyed.
    void close(LayerId layer);

    /// Logs a buffer that has arrived in a transaction, and returns its Content::entry. The end of `lock` is
    /// logged as the buffer's release.
    std::uint64_t enter(LayerId layer, std::shared_ptr<BufferLock>& lock, const FramePlan& due);
    /// Logs that the buffer's fences have signalled. `is_held_back` says that the buffer still waits for
    /// earlier buffers.
    void note_ready(LayerId layer, std::uint64_t entry, bool is_held_back = false) const;
    void note_applied(const SceneTransaction& transaction);
    /// Logs the applied buffers as latched, for the layers that `is_primary` accepts. If there are any,
    /// returns an observer that the caller must attach to the frame.
    std::optional<FrameObserver> latch(const Vsync& vblank, const std::function<bool(LayerId)>& is_primary);

private:
    const Clock& clock_;
    const Scene& scene_;
    CompositorEvents& events_;
    std::unordered_map<LayerId, std::shared_ptr<LayerTimeline>> timelines_;
    std::vector<LayerId> to_latch_;
};

}  // namespace surface::compositor
