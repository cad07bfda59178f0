#include "compositor/wayland/suspension.h"

#include "compositor/core/throttle.h"
#include "compositor/wayland/toplevel.h"

namespace surface::compositor::wayland {

Suspension::Suspension(Clock& clock, CompositorEvents& events)
    : clock_(clock),
      timer_(clock, [this] { check(); }),
      visibility_changed_(events.visibility_changed.connect([this] { check_soon(); })) {}

void Suspension::add(Toplevel& toplevel) {
    toplevels_.add(toplevel);
    has_toplevels_ = true;
}

void Suspension::check_soon() {
    if (has_toplevels_ && !timer_.is_set()) {
        timer_.set(clock_.now() + Throttle::interval);
    }
}

void Suspension::check() {
    const std::vector<Toplevel*> toplevels = toplevels_.all();
    has_toplevels_ = !toplevels.empty();
    for (Toplevel* toplevel : toplevels) {
        if (toplevel->update_suspension()) {
            check_soon();
        }
    }
}

}  // namespace surface::compositor::wayland
