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

/// The arguments of Session::capture(). The layer handles need to live only until the call returns.
struct CaptureOptions {
    std::string display{};  ///< The default is the first display.
    /// If set, this layer and its children are captured instead of a display, in the layer's own coordinates.
    /// The layer may be hidden or off the screen.
    const SurfaceControl* root = nullptr;
    /// The default is the whole display. With `root`, it is the root's crop, else its size, else its frame.
    std::optional<RectF> crop{};
    double scale = 1;
    /// These layers and their children are left out of the capture, also where a mirror shows them.
    std::vector<const SurfaceControl*> excluded{};
};

struct VirtualDisplayOptions {
    /// Frames are black while the source display is unplugged, and after the source root is destroyed.
    CaptureOptions source{};
    /// The default is the size that a capture of the source has at creation. The size never changes: a source
    /// with another aspect ratio is letterboxed.
    std::optional<Size> size{};
    /// The default is the display's refresh rate.
    std::optional<double> max_frame_rate{};
    /// Any combination of cpu_read, cpu_write and texture. The format is always XRGB8888.
    Usage usage = Usage::cpu_read;
    std::uint32_t buffers = 3;  ///< From 2 to 16.
};

/// The consumer's end of a BufferQueue into which the daemon renders the source whenever the source changes.
/// While no buffer is free, the daemon skips frames; the next frame includes all the skipped changes.
class SURFACE_API VirtualDisplay {
public:
    VirtualDisplay(VirtualDisplay&&) noexcept;
    VirtualDisplay& operator=(VirtualDisplay&&) noexcept;
    ~VirtualDisplay();

    [[nodiscard]] Size size() const;
    /// Acquires the oldest queued frame. Its present time is when the display was due to show the same
    /// content. Fails with `timed_out` if no frame arrives in time, or with `would_block` if the timeout is
    /// zero.
    Result<AcquiredFrame> acquire(Duration timeout = Duration::zero());
    /// Session::dispatch() calls the listener once for each new frame. Replaces the previous listener.
    void on_frame(std::function<void()> listener);

private:
    friend class Session;
    explicit VirtualDisplay(std::shared_ptr<client::DisplayLink> link);

    std::shared_ptr<client::DisplayLink> link_;
};

}  // namespace surface
