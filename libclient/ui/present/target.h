#pragma once

#include <memory>

#include <surface/ui/renderer.h>

#include "libclient/ui/draw/painter.h"
#include "shared/region.h"

namespace surface::ui::inner {

/// A Surface, and a back end that draws into it. Make, use and destroy it on one thread.
class Target {
public:
    struct Sheet {
        Size size;
        Region stale;  ///< Where the buffer differs from the last frame.
    };

    virtual ~Target() = default;

    /// Takes a buffer, of which at least `damage` will be drawn, and starts the painter on it.
    virtual Result<Sheet> begin(Rect damage) = 0;
    virtual Painter& painter() = 0;
    /// Finishes the painter, and adds its counts to the record.
    virtual Result<> finish(FrameRecord& record) = 0;
    virtual Result<QueueFeedback> queue(const FrameOptions& options) = 0;

    [[nodiscard]] virtual Backend backend() const = 0;
    [[nodiscard]] virtual std::uint64_t cache_bytes() = 0;
};

/// What an old buffer lacks is drawn again, or with `copies_back` copied from the last.
Result<std::unique_ptr<Target>> create_software_target(Surface surface, bool copies_back);
/// With `needs_gpu` it refuses a software driver.
Result<std::unique_ptr<Target>> create_gles_target(Surface surface, const std::string& device,
                                                   bool needs_gpu);

/// The one that the options ask for.
Result<std::unique_ptr<Target>> create_target(const Surface& surface, const RendererOptions& options);

}  // namespace surface::ui::inner
