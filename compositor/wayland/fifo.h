#pragma once

#include "compositor/base/clock.h"
#include "compositor/base/signal.h"
#include "compositor/core/frame_observer.h"

namespace surface::compositor::wayland {

class Surface;

/// A surface's fifo barrier, which holds later commits back until a display has latched the commit that set
/// it. The barrier of a surface that is not visible clears ten times a second, as its frame callbacks come.
class FifoBarrier {
public:
    explicit FifoBarrier(Surface& surface);

    /// Returns the observer for the commit's transaction.
    FrameObserver set();
    [[nodiscard]] bool is_set() const { return is_set_; }

    Signal<> cleared;

private:
    void clear();

    Surface& surface_;
    bool is_set_ = false;
    Timer unseen_;
};

}  // namespace surface::compositor::wayland
