#pragma once

#include <functional>

#include <surface/buffer.h>

#include "compositor/scene/flatten.h"
#include "compositor/schedule/pacer.h"
#include "shared/region.h"

namespace surface::compositor {

/// Where a frame is to be drawn.
struct Target {
    BufferRef buffer;
    Region repaint;  ///< All in which the buffer differs from the new frame.
};

/// Shows one frame at a time: begin_frame(), then present(), whose callback ends the frame.
class Display {
public:
    virtual ~Display() = default;

    [[nodiscard]] virtual Viewport viewport() const = 0;
    [[nodiscard]] virtual Vsync vsync() const = 0;
    /// `damage` is against the frame before.
    virtual Target begin_frame(const Region& damage) = 0;
    virtual void present(std::function<void(Instant present_time)> presented) = 0;
    /// What is on the screen. It holds still from a frame's end until the next is drawn.
    [[nodiscard]] virtual BufferRef picture() const = 0;
};

}  // namespace surface::compositor
