#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "compositor/output/capture.h"
#include "compositor/output/outputs.h"
#include "compositor/scene/scene.h"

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

/// Owns the scene and the outputs that show it. Changes apply to the scene at once and whole; each display
/// sees them through the snapshot of its next frame.
class Compositor {
public:
    static Result<std::unique_ptr<Compositor>> create(Clock& clock, Backend& backend,
                                                      DisplaySettings settings,
                                                      std::unique_ptr<RenderThread> renderer);

    LayerId create_layer(const LayerOptions& options, Owner owner, const LayerChange& initial);
    void destroy_layer(LayerId layer);
    /// The observer hears of the first frames that have the transaction, on the displays that it can change.
    Result<> apply(const SceneTransaction& transaction, std::optional<FrameObserver> observer = {});
    /// The source's next_due() has changed. It must live until the layer is destroyed.
    void offer_frames(LayerId layer, FrameSource& source);
    /// From the display's first frame that has all changes made so far.
    Result<> capture(CaptureRequest request, std::function<void(Result<BufferRef>)> done);
    /// Has the renderer and the backend let go of buffers that no longer exist.
    void trim();

    /// The listener hears when a display has come, gone or changed. It must not call back at once.
    void listen(std::function<void()> listener) { on_displays_changed_ = std::move(listener); }
    /// The output whose frames latch the layer's: the lit one that shows most of it.
    [[nodiscard]] Output& home_of(LayerId layer) const;
    [[nodiscard]] std::vector<LayerInfo> describe_layers() const;
    [[nodiscard]] Instant now() const { return context_.clock.now(); }
    [[nodiscard]] const Scene& scene() const { return scene_; }
    [[nodiscard]] Outputs& outputs() const { return *outputs_; }

private:
    Compositor(Clock& clock, Backend& backend, std::unique_ptr<RenderThread> renderer);
    void add_outputs_of(LayerId layer, std::vector<Output*>& outputs) const;
    void latch(Output& output, Instant present_time);
    void announce_displays() const;

    Backend& backend_;
    Scene scene_;
    std::map<LayerId, FrameSource*> sources_with_frames_;
    std::function<void()> on_displays_changed_;
    std::unique_ptr<RenderThread> renderer_;
    Output::Context context_;
    std::unique_ptr<Outputs> outputs_;
};

}  // namespace surface::compositor
