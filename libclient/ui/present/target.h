#pragma once

#include <memory>

#include <surface/ui/renderer.h>

#include "libclient/ui/draw/painter.h"
#include "shared/region.h"

namespace surface::ui::inner {

/// A Surface and the back end that draws into it. Create, use and destroy a Target on one thread.
class Target {
public:
    struct BackBuffer {
        Size size;
        Region stale;  ///< Where the buffer differs from the last frame.
    };

    virtual ~Target() = default;

    /// Dequeues a buffer and starts the painter on it. The caller will redraw at least `damage`.
    virtual Result<BackBuffer> begin(Rect damage) = 0;
    virtual Painter& painter() = 0;
    /// Finishes the painter, and adds its counts to the record.
    virtual Result<> finish(FrameRecord& record) = 0;
    virtual Result<QueueFeedback> queue(const FrameOptions& options) = 0;

    [[nodiscard]] virtual Backend backend() const = 0;
    [[nodiscard]] virtual std::uint64_t cache_bytes() = 0;
};

/// With `copies_back`, the stale part of a reused buffer is copied from the previous frame instead of
/// redrawn.
Result<std::unique_ptr<Target>> create_software_target(Surface surface, bool copies_back);
/// With `needs_gpu`, fails if the driver is a software rasteriser.
Result<std::unique_ptr<Target>> create_gles_target(Surface surface, const std::string& device,
                                                   bool needs_gpu);

/// Creates the target for the back end that `options` selects.
Result<std::unique_ptr<Target>> create_target(const Surface& surface, const RendererOptions& options);

}  // namespace surface::ui::inner
