#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "compositor/core/events.h"
#include "compositor/core/frame_tracker.h"
#include "compositor/core/outputs.h"
#include "compositor/core/transaction_queue.h"
#include "compositor/schedule/freshness.h"

namespace surface::compositor {

/// Owns the scene, the queue through which it changes, and the outputs that show it. Each display sees the
/// changes through the snapshot of its next frame.
class Compositor {
public:
    Compositor(Clock& clock, Backend& backend, DisplaySettings settings,
               std::unique_ptr<RenderThread> renderer);

    /// `former` is the id that the layer had before a restart of the daemon.
    LayerId create_layer(const LayerOptions& options, Owner owner, const LayerChange& initial,
                         LayerId former = {});
    /// See Scene::set_owner().
    Result<> hand_over_layer(LayerId layer, Owner owner, std::span<const LayerId> along = {}) {
        return scene_.set_owner(layer, owner, along);
    }
    void destroy_layer(LayerId layer);
    void rename_layer(LayerId layer, std::string_view name);
    void set_held(LayerId layer, bool is_held) { scene_.set_held(layer, is_held); }
    /// See Layer::keeps_secure.
    void keep_secure(LayerId layer) { scene_.set_keeps_secure(layer, true); }

    /// See TransactionQueue::apply().
    Result<> apply(const SceneTransaction& transaction, std::vector<FrameObserver> observers = {}) {
        return transactions_.apply(transaction, std::move(observers));
    }

    /// Makes the renderer and the backend free their imports of buffers that no longer exist.
    void trim();
    void set_aids(wire::Aids aids);
    [[nodiscard]] wire::Aids aids() const { return context_.aids; }

    /// Makes layer ids and vsync ids continue after those of the previous daemon.
    void continue_after(LayerId last_layer);
    /// While the picture is held, frames are latched as usual, but a display that has not started keeps
    /// showing what the previous daemon left on it.
    void hold_picture(bool holds);
    [[nodiscard]] bool holds_picture() const { return context_.holds_picture; }
    /// True from hold_picture() until the first new frames are on the screen. During that time a plane may
    /// still scan out a buffer that a client has restored, so such buffers must not be released.
    [[nodiscard]] bool shows_old_picture() const { return shows_old_picture_; }
    /// Runs the task once shows_old_picture() is false, which may be at once.
    void after_old_picture(MoveOnlyFunction<void()> task);

    /// See Outputs::primary_for().
    [[nodiscard]] Output& primary_output(LayerId layer) const { return outputs_->primary_for(layer); }
    /// Whether any of the layer is in the last frame of a lit display or of a capture stream.
    [[nodiscard]] bool is_seen(LayerId layer) const;
    [[nodiscard]] std::vector<LayerInfo> describe_layers() const;

    [[nodiscard]] Clock& clock() const { return context_.clock; }
    [[nodiscard]] std::optional<dev_t> drm_device() const { return backend_.allocator().device(); }
    [[nodiscard]] Instant now() const { return clock().now(); }
    [[nodiscard]] const Scene& scene() const { return scene_; }
    [[nodiscard]] CompositorEvents& events() const { return context_.events; }
    [[nodiscard]] TransactionQueue& transactions() { return transactions_; }
    [[nodiscard]] FrameTracker& frame_tracker() { return frame_tracker_; }
    [[nodiscard]] const FrameTracker& frame_tracker() const { return frame_tracker_; }
    [[nodiscard]] Outputs& outputs() const { return *outputs_; }
    [[nodiscard]] RenderThread& renderer() const { return *renderer_; }

private:
    void latch(Output& output, Instant present_time);
    void keep_restored_buffers(const SceneTransaction& transaction);

    Backend& backend_;
    CompositorEvents events_;
    Scene scene_;
    FrameTracker frame_tracker_;
    Freshness freshness_;
    bool shows_old_picture_ = false;
    std::vector<MoveOnlyFunction<void()>> after_old_picture_;
    std::uint64_t last_tick_id_ = 0;
    std::unique_ptr<RenderThread> renderer_;
    Output::Context context_;
    std::unique_ptr<Outputs> outputs_;
    TransactionQueue transactions_;
    SignalConnection applying_ = events_.applying.connect(this, &Compositor::keep_restored_buffers);
};

}  // namespace surface::compositor
