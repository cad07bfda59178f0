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
    Region repaint;  ///< All in which the buffer differs from the new composition.
};

/// A connector in one mode. It shows one frame at a time: begin_composition() if that has changed, then
/// present(), whose callback ends the frame. Until the first present() it leaves the screen as it is.
class Display : public PlaneDevice {
public:
    [[nodiscard]] virtual const DisplayMode& mode() const = 0;
    /// Between frames. The next present() sets one of the connector's modes of the same size, even if it is
    /// the one before, and vsync() starts afresh. After a failure nothing has changed.
    virtual Result<> set_mode(const DisplayMode& mode) = 0;
    [[nodiscard]] virtual Vsync vsync() const = 0;
    /// Brings vsync() up to date after a rest.
    virtual void catch_up() {}
    /// `damage` is against the composition before.
    virtual Target begin_composition(const Region& damage) = 0;
    /// Shows the layout once `drawn` has signalled, and holds its buffers for as long as they are on the
    /// screen. The result is the present fence, or empty without one. After a failure the screen is as before
    /// and there is no callback; `would_block` says that the same may succeed later.
    virtual Result<Fence> present(const Layout& layout, const Fence& drawn,
                                  std::function<void(Instant present_time)> presented) = 0;
    /// Until the next present(). A frame that is under way gets no callback.
    virtual void turn_off() = 0;
    /// Has the picture stay on the screen after this has gone, if the device can.
    virtual void leave_picture() {}
    /// The whole screen, if that is one buffer that is cheap to read; else null. It holds still from a
    /// frame's end until the next is drawn.
    [[nodiscard]] virtual BufferRef picture() const { return nullptr; }
};

}  // namespace surface::compositor
