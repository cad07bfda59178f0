#pragma once

#include <memory>

#include "compositor/base/signal.h"
#include "compositor/scene/scene.h"
#include "compositor/schedule/frame_log.h"

namespace surface::compositor {

class Output;
struct PictureContents;

enum class LayerEvent : std::uint8_t { created, renamed, destroyed };

/// What the core tells the rest of the daemon. Unless a signal says otherwise, its callbacks must not change
/// the scene: the core is in the middle of an operation, so callbacks have to defer their changes.
struct CompositorEvents {
    /// A destroyed layer is still in the scene during the call.
    Signal<const Layer&, LayerEvent> layer;
    /// A transaction is about to be applied, and may yet be refused.
    Signal<const SceneTransaction&> applying;
    Signal<const SceneTransaction&> applied;
    /// Layer::is_stale has changed.
    Signal<const Layer&> freshness_changed;

    /// The output has taken its snapshot for that present time, and has started to draw. The scene is still
    /// the one in the snapshot, and captures read it here, so callbacks must not change the scene.
    Signal<Output&, Instant> frame_latched;
    /// Emitted last, when the frame has been handed to the renderer and nothing reads the scene for that
    /// frame any more. Callbacks may change the scene. Their changes are ordinary input for the next frame.
    Signal<const Output&> frame_issued;
    /// The next frame will show this cached picture. Work that grows with its number of layers belongs here,
    /// where the picture's owner pays for it and no frame waits.
    Signal<const std::shared_ptr<const PictureContents>&> picture_drawn;
    /// The frame of a lit output is on the screen.
    Signal<const Output&, const Presentation&> frame_presented;

    /// The layer has latched a frame from a video player: a producer of the kind ProducerKind::media.
    Signal<LayerId> video_frame_latched;
    /// A layer's frame has been presented later than it was due.
    Signal<const Layer&, const FrameLog::Entry&> layer_frame_late;
    /// A layer's frame has been released or dropped, so its log entry is complete.
    Signal<const Layer&, const FrameLog::Entry&> layer_frame_finished;

    /// A display has been connected, disconnected or changed.
    Signal<> displays_changed;
    /// An output's display keeps refusing frames, and should be opened again.
    Signal<> display_broken;
    /// Outputs::is_seen() may have changed for any layer.
    Signal<> visibility_changed;
    /// Asks whether something besides a display needs the layer's frames: a capture stream that shows the
    /// layer, or the supervision of its window. Such a reader sets the flag.
    Signal<LayerId, bool&> is_captured;
};

}  // namespace surface::compositor
