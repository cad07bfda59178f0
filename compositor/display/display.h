#pragma once

#include <functional>

#include <surface/buffer.h>
#include <surface/display.h>
#include <surface/fence.h>

#include "compositor/plan/plane.h"
#include "compositor/schedule/vsync.h"
#include "shared/region.h"

namespace surface::compositor {

/// Where a frame's composition is to be drawn.
struct Target {
    BufferRef buffer;
    Region repaint;  ///< The damage since this buffer was last drawn into.
};

/// How a display knows when a frame has reached the screen.
struct Retrace {
    /// The display's count of refreshes at that frame, or 0 if it has no such count.
    std::uint64_t count = 0;
    bool is_synchronised = false;   ///< The frame cannot have torn.
    bool is_from_hardware = false;  ///< The device has reported the time.
};

/// A connector in one mode. It handles one frame at a time: call begin_composition() if the composition has
/// changed, then present(), whose callback ends the frame. The screen is untouched until the first present().
class Display : public PlaneDevice {
public:
    [[nodiscard]] virtual const DisplayMode& mode() const = 0;
    /// Call this between frames, with one of the connector's modes of the same size. The next present() does
    /// a modeset, even if the mode is unchanged, and the vsync() model restarts. On failure nothing changes.
    virtual Result<> set_mode(const DisplayMode& mode) = 0;
    [[nodiscard]] virtual Vsync vsync() const = 0;
    /// Describes the refresh at `present_time`, which is that of the last frame.
    [[nodiscard]] virtual Retrace retrace_at(Instant present_time) const = 0;
    /// Resynchronises vsync() after the display has been idle.
    virtual void resync_vsync() {}
    /// `damage` is relative to the previous composition.
    virtual Target begin_composition(const Region& damage) = 0;
    /// Shows the layout once `drawn` has signalled, and keeps its buffers locked while they are on screen.
    /// Returns the present fence, which is empty if the device has none or cannot take the frame yet. On
    /// failure the screen is unchanged and `presented` is not called. The error `would_block` means that a
    /// retry may succeed.
    virtual Result<Fence> present(const Layout& layout, const Fence& drawn,
                                  std::function<void(Instant present_time)> presented) = 0;
    /// Turns the display off until the next present(), without waiting for the device. A pending frame gets
    /// no callback.
    virtual void turn_off() = 0;
    /// Keeps the current image on screen after this object is destroyed, if the device supports that.
    virtual void keep_on_screen() {}
    /// Returns the whole screen if it is a single buffer that is cheap to read, or else null. The contents
    /// are stable from the end of one frame until the next frame is drawn.
    [[nodiscard]] virtual BufferRef picture() const { return nullptr; }
};

}  // namespace surface::compositor
