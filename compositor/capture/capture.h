#pragma once

#include <functional>

#include "compositor/core/outputs.h"

namespace surface::compositor {

/// See CaptureOptions.
struct CaptureRequest {
    std::string display;
    std::optional<LayerId> root;
    std::optional<RectF> crop;
    double scale = 1;
    std::vector<LayerId> excluded;
};

/// Returns the area to capture, in the coordinates of the request's root layer or display.
Result<RectF> area_of(const CaptureRequest& request, const Scene& scene, const Viewport& viewport);
/// Rounds the sides, and checks them against the limits.
Result<Size> picture_size(Point sides, const Viewport& viewport);

// Screenshots, virtual displays and screencopy all take a snapshot with capture_snapshot(), and draw it with
// draw_capture(). Captures that repeat find what has changed with a CaptureDamage.

/// Returns what the capture shows. Buffers that the renderer cannot read become black, and so does everything
/// outside `content`, if that is set.
std::shared_ptr<const Snapshot> capture_snapshot(const Scene& scene, const RenderThread& renderer,
                                                 const Viewport& viewport, const CaptureArgs& args,
                                                 std::optional<Rect> content = {});
/// Draws the `repaint` region on the render thread. The displays' frames take priority.
void draw_capture(RenderThread& renderer, std::shared_ptr<const Snapshot> snapshot, Region repaint,
                  BufferRef target, MoveOnlyFunction<void(const Result<>&)> done);

/// Finds the damage between successive snapshots of one capture.
class CaptureDamage {
public:
    /// Returns where `snapshot` differs from the previous snapshot. The first snapshot is damaged everywhere.
    Region update(const Snapshot& snapshot);

private:
    std::optional<Snapshot> last_;  ///< Has no buffer locks, so that it keeps no buffer from its producer.
};

/// Takes an upright XRGB8888 screenshot of the display's first frame that has all changes made so far. The
/// screenshot includes layers on planes; secure and protected layers are black.
Result<> capture(const Scene& scene, const Outputs& outputs, RenderThread& renderer, CaptureRequest request,
                 MoveOnlyFunction<void(Result<BufferRef>)> done);

}  // namespace surface::compositor
