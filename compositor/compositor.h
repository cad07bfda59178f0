#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "compositor/display/display.h"
#include "compositor/scene/scene.h"
#include "compositor/scene/snapshot.h"
#include "compositor/schedule/pacer.h"
#include "compositor/service/clock.h"
#include "compositor/service/render_thread.h"
#include "shared/allocator.h"

namespace surface::compositor {

/// Where a buffer layer's frames come from.
class FrameSource {
public:
    virtual ~FrameSource() = default;
    /// The earliest present time for which latch() has something, as things are.
    [[nodiscard]] virtual std::optional<Instant> next_due() const = 0;
    /// The layer's content for a frame that is seen at `present_time`, if that is new.
    virtual std::optional<Content> latch(Instant present_time, const LayerProperties& layer) = 0;
};

/// Hears of one frame. Either function may be empty.
struct FrameObserver {
    std::function<void(Instant latch_time)> committed;
    std::function<void(const Presentation&)> presented;
};

/// Owns the scene, and takes each frame from latch to screen. Changes apply to the scene at once and whole;
/// the display sees them through the next frame's snapshot. Without a change there is no frame and no timer.
class Compositor {
public:
    static Result<std::unique_ptr<Compositor>> create(Clock& clock, Display& display,
                                                      std::unique_ptr<RenderThread> renderer);

    LayerId create_layer(const LayerOptions& options, Owner owner);
    void destroy_layer(LayerId layer);
    Result<> apply(const SceneTransaction& transaction);
    /// The source's next_due() has changed. It must live until the layer is destroyed.
    void offer_frames(LayerId layer, FrameSource& source);

    /// Of the first frame that has all changes made so far. There will be one, even if no pixel changes.
    void observe_next_frame(FrameObserver observer);
    /// A copy of that frame.
    void capture(std::function<void(Result<BufferRef>)> done);

    [[nodiscard]] std::vector<LayerInfo> describe_layers() const;
    [[nodiscard]] Instant now() const { return clock_.now(); }
    [[nodiscard]] const Scene& scene() const { return scene_; }
    [[nodiscard]] const Display& display() const { return display_; }

private:
    enum class Stage : std::uint8_t { idle, waiting_to_start, rendering, presenting };

    Compositor(Clock& clock, Display& display, std::unique_ptr<RenderThread> renderer);
    void want_frame(Instant not_before = {});
    void plan_frame();
    void start_frame();
    void latch(Instant present_time);
    void present();
    void finish_frame(Instant present_time);

    Clock& clock_;
    Display& display_;
    MemfdAllocator capture_allocator_;
    Scene scene_;
    std::map<LayerId, FrameSource*> sources_with_frames_;
    Pacer pacer_;
    std::unique_ptr<Timer> start_timer_;

    // The next frame.
    std::optional<Instant> wanted_;
    std::vector<FrameObserver> next_observers_;

    // The current frame.
    Stage stage_ = Stage::idle;
    FramePlan plan_;
    Instant latch_time_;
    Snapshot snapshot_;  ///< The render thread reads it during Stage::rendering.
    std::vector<FrameObserver> observers_;
    std::string last_render_error_;

    /// Last, so that it has stopped before the snapshot goes.
    std::unique_ptr<RenderThread> renderer_;
};

}  // namespace surface::compositor
