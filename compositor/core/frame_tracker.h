#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "compositor/base/clock.h"
#include "compositor/core/events.h"
#include "compositor/core/frame_observer.h"

namespace surface::compositor {

/// What has become of every layer's frames, whether they came through a queue, in a transaction or from
/// Wayland. It is always kept, and tells the witnesses.
class FrameTracker {
public:
    /// One layer's. It falls silent once the layer has gone.
    class LayerTimeline final : private FrameLog::Listener {
    public:
        LayerTimeline(const FrameTracker& tracker, const Layer& layer) : tracker_(&tracker), layer_(layer) {}

        FrameStats stats;
        FrameLog queue{stats, *this};
        FrameLog set{stats, *this};  ///< Of transactions and commits, numbered as they come.

    private:
        friend class FrameTracker;
        void on_late(const FrameLog::Entry& entry) override;
        void on_finished(const FrameLog::Entry& entry) override;

        const FrameTracker* tracker_;
        const Layer& layer_;
        bool awaits_latch_ = false;  ///< It is in `to_latch_`.
    };

    FrameTracker(const Clock& clock, const Scene& scene, CompositorEvents& events)
        : clock_(clock), scene_(scene), events_(events) {}
    FrameTracker(const FrameTracker&) = delete;
    FrameTracker& operator=(const FrameTracker&) = delete;
    ~FrameTracker();

    /// For a layer that exists.
    const std::shared_ptr<LayerTimeline>& timeline_of(LayerId layer);
    /// Null if it has never had a frame.
    [[nodiscard]] LayerTimeline* find(LayerId layer) const;
    [[nodiscard]] const std::unordered_map<LayerId, std::shared_ptr<LayerTimeline>>& timelines() const {
        return timelines_;
    }
    /// Before the layer is destroyed.
    void close(LayerId layer);

    /// A buffer has come in a transaction, which may wait. Returns its Content::entry, and makes the end of
    /// `hold` its release.
    std::uint64_t enter(LayerId layer, std::shared_ptr<BufferLock>& lock, const FramePlan& due);
    /// Its fences have signalled. With `is_held_back`, it waits for earlier ones.
    void note_ready(LayerId layer, std::uint64_t entry, bool is_held_back = false) const;
    void note_applied(const SceneTransaction& transaction);
    /// Notes the applied buffers of the layers for which `is_home` as latched. The result, if there are any,
    /// is to hear of that frame.
    std::optional<FrameObserver> latch(const Vsync& vblank, const std::function<bool(LayerId)>& is_home);

private:
    const Clock& clock_;
    const Scene& scene_;
    CompositorEvents& events_;
    std::unordered_map<LayerId, std::shared_ptr<LayerTimeline>> timelines_;
    std::vector<LayerId> to_latch_;
};

}  // namespace surface::compositor
