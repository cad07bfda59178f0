#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "compositor/capture/capture.h"
#include "compositor/core/frame_tracker.h"
#include "compositor/core/outputs.h"
#include "compositor/scene/scene.h"
#include "compositor/schedule/freshness.h"

namespace surface::compositor {

/// Where a buffer layer's frames come from.
class FrameSource {
public:
    virtual ~FrameSource() = default;
    /// The earliest present time for which latch() has something, as things are.
    [[nodiscard]] virtual std::optional<Instant> next_due() const = 0;
    /// The layer's content for the output's frame that is seen at `present_time`, if that is new.
    virtual std::optional<Content> latch(Output& output, Instant present_time) = 0;
    /// Whether any of the layer is in the last frame of a display or a viewer, or it has nothing to show yet.
    virtual void set_seen(bool seen) = 0;
};

/// Changes that must reach the scene in the same frame as some layers' contents.
class LatchHook {
public:
    virtual ~LatchHook() = default;
    /// The output is about to latch. Returns layers that it must latch, even if it is not their home.
    virtual std::vector<LayerId> before_latch(Output& output, Instant present_time) = 0;
};

/// Looks at the scene whenever an output does.
class FrameListener {
public:
    virtual ~FrameListener() = default;
    /// The output has latched the frame that is seen at that time, and has seen to drawing it.
    virtual void on_frame(Output& output, Instant present_time) = 0;
    [[nodiscard]] virtual bool shows(LayerId layer) const = 0;
};

/// Owns the scene and the outputs that show it. Changes apply to the scene at once and whole; each display
/// sees them through the snapshot of its next frame.
class Compositor {
public:
    Compositor(Clock& clock, Backend& backend, DisplaySettings settings,
               std::unique_ptr<RenderThread> renderer);

    LayerId create_layer(const LayerOptions& options, Owner owner, const LayerChange& initial,
                         LayerId former = {});
    /// It loses its source. See Scene::set_owner().
    Result<> hand_over_layer(LayerId layer, Owner owner, std::span<const LayerId> along = {});
    void destroy_layer(LayerId layer);
    void rename_layer(LayerId layer, std::string_view name);
    void set_held(LayerId layer, bool is_held) { scene_.set_held(layer, is_held); }
    /// See Layer::keeps_secure.
    void keep_secure(LayerId layer) { scene_.set_keeps_secure(layer, true); }
    /// From inside FrameSource::latch(). See Scene::freeze_out().
    void freeze_out(LayerId layer, const Content& content, Transform display_rotation) {
        scene_.freeze_out(layer, content, display_rotation);
    }
    /// For an Owner.
    std::uint64_t new_session() { return ++last_session_; }
    /// The observers hear of the first frames that have the transaction, on the displays that it can change.
    Result<> apply(const SceneTransaction& transaction, std::vector<FrameObserver> observers = {});
    /// Those that the transaction's layers can be on now. There is always one.
    [[nodiscard]] std::vector<Output*> outputs_of(const SceneTransaction& transaction) const;
    /// The source must live until the layer is destroyed.
    void set_source(LayerId layer, FrameSource& source) { sources_[layer] = &source; }
    /// The next_due() of the layer's source has changed.
    void offer_frames(LayerId layer);
    /// When it is called it may remove itself, but no other.
    void add_hook(LatchHook& hook);
    void remove_hook(LatchHook& hook) { std::erase(hooks_, &hook); }
    void add_frame_listener(FrameListener& viewer) { frame_listeners_.push_back(&viewer); }
    void remove_frame_listener(FrameListener& viewer);
    /// From the display's first frame that has all changes made so far.
    Result<> capture(CaptureRequest request, std::function<void(Result<BufferRef>)> done);
    /// Has the renderer and the backend let go of buffers that no longer exist.
    void trim();
    void set_aids(wire::Aids aids);
    [[nodiscard]] wire::Aids aids() const { return context_.aids; }

    /// Ids and ticks go on from those of an earlier daemon.
    void continue_after(LayerId last_layer);
    /// Frames go on, but a display that has not started is left as it is.
    void hold_picture(bool holds);
    /// From hold_picture() until the frames after it are seen, a plane may show a buffer that a client has
    /// brought back. No such buffer must be released.
    [[nodiscard]] bool shows_old_picture() const { return shows_old_picture_; }
    /// Runs it at once if there is none.
    void after_old_picture(std::function<void()> task);
    void listen_for_layers(std::function<void(LayerId)> listener) { on_layer_ = std::move(listener); }
    /// The listener hears when Layer::is_stale has changed. It must not call back at once.
    void listen_for_freshness(std::function<void(const Layer&)> listener) {
        on_freshness_ = std::move(listener);
    }

    /// The listener hears when a display has come, gone or changed. It must not call back at once.
    void listen(const void* key, std::function<void()> listener) { listeners_[key] = std::move(listener); }
    void stop_listening(const void* key) { listeners_.erase(key); }
    /// The output whose frames latch the layer's: the lit one that shows most of it.
    [[nodiscard]] Output& primary_output(LayerId layer) const;
    /// Whether any of it is in the last frame of a display that is lit, or of a viewer.
    [[nodiscard]] bool is_seen(LayerId layer) const;
    [[nodiscard]] std::vector<LayerInfo> describe_layers() const;
    [[nodiscard]] Clock& clock() const { return context_.clock; }
    [[nodiscard]] Instant now() const { return clock().now(); }
    [[nodiscard]] const Scene& scene() const { return scene_; }
    [[nodiscard]] FrameTracker& frame_tracker() { return frame_tracker_; }
    [[nodiscard]] const FrameTracker& frame_tracker() const { return frame_tracker_; }
    [[nodiscard]] Outputs& outputs() const { return *outputs_; }
    [[nodiscard]] RenderThread& renderer() const { return *renderer_; }

private:
    void add_outputs_of(LayerId layer, std::vector<Output*>& outputs) const;
    void add_outputs_of(const SceneTransaction& transaction, std::vector<Output*>& outputs) const;
    void latch(Output& output, Instant present_time);
    void judge_freshness(Output& output, Instant present_time, std::vector<Output*>& changed);
    void after_frame(Output& output, Instant present_time) const;
    void update_visibility() const;
    void announce_displays() const;

    Backend& backend_;
    Scene scene_;
    FrameTracker frame_tracker_;
    Freshness freshness_;
    std::function<void(LayerId)> on_layer_;
    std::function<void(const Layer&)> on_freshness_;
    std::map<LayerId, FrameSource*> sources_;
    std::set<LayerId> layers_with_frames_;
    std::vector<LatchHook*> hooks_;
    std::vector<FrameListener*> frame_listeners_;
    bool shows_old_picture_ = false;
    std::vector<std::function<void()>> after_old_picture_;
    std::uint64_t last_tick_id_ = 0;
    std::uint64_t last_session_ = 0;
    std::map<const void*, std::function<void()>> listeners_;
    std::unique_ptr<RenderThread> renderer_;
    Output::Context context_;
    std::unique_ptr<Outputs> outputs_;
};

}  // namespace surface::compositor
