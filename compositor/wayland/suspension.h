#pragma once

#include "compositor/base/clock.h"
#include "compositor/core/events.h"
#include "compositor/wayland/object.h"

namespace surface::compositor::wayland {

class Toplevel;

/// Tells windows that nobody can see that they are suspended. It checks between frames, and only a few times
/// a second, so that many windows cost a frame nothing.
class Suspension {
public:
    Suspension(Clock& clock, CompositorEvents& events);

    void add(Toplevel& toplevel);

private:
    void check_soon();
    void check();

    Clock& clock_;
    Refs<Toplevel> toplevels_;
    bool has_toplevels_ = false;
    Timer timer_;
    SignalConnection visibility_changed_;
};

}  // namespace surface::compositor::wayland
