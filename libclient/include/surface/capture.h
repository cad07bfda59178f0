#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <surface/acquired_frame.h>
#include <surface/api.h>
#include <surface/clock.h>
#include <surface/surface_control.h>

namespace surface {

namespace client {
class DisplayLink;
}

/// What Session::capture() takes. The layers need only live through the call.
struct CaptureOptions {
    std::string display{};  ///< Default: the first.
    /// Instead of the display: this layer and its children, in its own space. It may be hidden or off the
    /// screen.
    const SurfaceControl* root = nullptr;
    /// Default: all of the display, or the root's crop, else its size, else its frame.
    std::optional<RectF> crop{};
    double scale = 1;
    /// These and their children are left out, in mirrors too.
    std::vector<const SurfaceControl*> excluded{};
};

struct VirtualDisplayOptions {
    /// While its display is unplugged, and once its root has gone, the frames are black.
    CaptureOptions source{};
    /// Default: that of a capture of the source now. It never changes: a source of another shape is fitted
    /// between black bars.
    std::optional<Size> size{};
    /// Default: the display's rate.
    std::optional<double> max_frame_rate{};
    /// Of cpu_read, cpu_write and texture. The format is XRGB8888.
    Usage usage = Usage::cpu_read;
    std::uint32_t buffers = 3;  ///< From 2 to 16.
};

/// The consumer's end of a BufferQueue into which the daemon draws a capture whenever that changes. While no
/// buffer is free the daemon skips frames, and the next one has all that changed meanwhile.
class SURFACE_API VirtualDisplay {
public:
    VirtualDisplay(VirtualDisplay&&) noexcept;
    VirtualDisplay& operator=(VirtualDisplay&&) noexcept;
    ~VirtualDisplay();

    [[nodiscard]] Size size() const;
    /// The oldest frame that waits. Its present time is when the display was to show the same. Fails with
    /// `timed_out` if none comes in time, or at a timeout of zero with `would_block`.
    Result<AcquiredFrame> acquire(Duration timeout = Duration::zero());
    /// Called in Session::dispatch(), once for each frame that comes. It replaces the listener before.
    void on_frame(std::function<void()> listener);

private:
    friend class Session;
    explicit VirtualDisplay(std::shared_ptr<client::DisplayLink> link);

    std::shared_ptr<client::DisplayLink> link_;
};

}  // namespace surface
